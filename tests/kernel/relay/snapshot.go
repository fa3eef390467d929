// Writes a webcam's fifth frame to standard output. Like Go's webcam packages, it makes the
// system calls itself. The structures are those of x86-64.
package main

import (
	"os"
	"syscall"
	"unsafe"
)

const (
	reqbufs  = 0xc0145608
	querybuf = 0xc0585609
	qbuf     = 0xc058560f
	dqbuf    = 0xc0585611
	streamon = 0x40045612
	capture  = 1
	mmap     = 1
)

type request struct {
	count, kind, memory uint32
	_                   [2]uint32
}

type buffer struct {
	index, kind, bytesused uint32
	_                      [12]uint32
	memory                 uint32
	offset                 int64
	length                 uint32
	_                      [3]uint32
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func ioctl[T any](fd int, code uintptr, argument *T) {
	_, _, errno := syscall.Syscall(syscall.SYS_IOCTL, uintptr(fd), code, uintptr(unsafe.Pointer(argument)))
	if errno != 0 {
		panic(errno)
	}
}

func main() {
	fd := must(syscall.Open(os.Args[1], syscall.O_RDWR, 0))
	buffers := request{count: 4, kind: capture, memory: mmap}
	ioctl(fd, reqbufs, &buffers)

	var frames [][]byte
	var b buffer
	for i := uint32(0); i < buffers.count; i++ {
		b = buffer{index: i, kind: capture, memory: mmap}
		ioctl(fd, querybuf, &b)
		frames = append(frames, must(syscall.Mmap(fd, b.offset, int(b.length), syscall.PROT_READ, syscall.MAP_SHARED)))
		ioctl(fd, qbuf, &b)
	}
	ioctl(fd, streamon, &b.kind)
	for i := 1; i < 5; i++ {
		ioctl(fd, dqbuf, &b)
		ioctl(fd, qbuf, &b)
	}
	ioctl(fd, dqbuf, &b)
	must(os.Stdout.Write(frames[b.index][:b.bytesused]))
}
