/* The functions of libc that the library interposes, which depend on the libc and the word size. */
#ifndef SHIM_OS_SYMBOLS_H
#define SHIM_OS_SYMBOLS_H

#include "config.h"

#include <features.h>
#include <time.h>

/* clang-format off */
#define COMMON_SYMBOLS(X) \
	X(open) X(openat) X(close) X(fopen) X(fclose) X(freopen) X(dup) X(dup2) X(dup3) X(fcntl) X(ioctl) \
	X(read) X(write) X(readv) X(writev) X(mmap) X(munmap) X(mremap) X(syscall) \
	X(poll) X(ppoll) X(select) X(pselect) X(epoll_ctl) X(epoll_wait) X(epoll_pwait)

#ifdef __GLIBC__
#define GLIBC_SYMBOLS(X) \
	X(open64) X(openat64) X(__open_2) X(__open64_2) X(__openat_2) X(__openat64_2) X(freopen64) \
	X(fopen64) X(mmap64) X(__read_chk) X(__poll_chk) X(__ppoll_chk)
#else
#define GLIBC_SYMBOLS(X)
#endif

#ifdef HAVE_FCNTL64
#define FCNTL64_SYMBOLS(X) X(fcntl64)
#else
#define FCNTL64_SYMBOLS(X)
#endif

#ifdef HAVE_CLOSEFROM
#define CLOSE_RANGE_SYMBOLS(X) X(close_range) X(closefrom)
#else
#define CLOSE_RANGE_SYMBOLS(X)
#endif

#ifdef HAVE_EPOLL_PWAIT2
#define EPOLL_PWAIT2_SYMBOLS(X) X(epoll_pwait2)
#else
#define EPOLL_PWAIT2_SYMBOLS(X)
#endif

/* A 32-bit libc has a second name for each function that takes a 64-bit time_t. */
#ifdef HAVE___IOCTL_TIME64
#define GLIBC_TIME64_SYMBOLS(X) \
	X(__ioctl_time64) X(__fcntl_time64) X(__ppoll64) X(__select64) X(__pselect64)
#else
#define GLIBC_TIME64_SYMBOLS(X)
#endif

#ifdef HAVE___PPOLL64_CHK
#define PPOLL64_CHK_SYMBOLS(X) X(__ppoll64_chk)
#else
#define PPOLL64_CHK_SYMBOLS(X)
#endif

#ifdef HAVE___EPOLL_PWAIT2_TIME64
#define EPOLL_TIME64_SYMBOLS(X) X(__epoll_pwait2_time64)
#else
#define EPOLL_TIME64_SYMBOLS(X)
#endif

#ifdef HAVE___PPOLL_TIME64
#define MUSL_TIME64_SYMBOLS(X) X(__ppoll_time64) X(__select_time64) X(__pselect_time64)
#else
#define MUSL_TIME64_SYMBOLS(X)
#endif

#define ALL_SYMBOLS(X) \
	COMMON_SYMBOLS(X) GLIBC_SYMBOLS(X) FCNTL64_SYMBOLS(X) CLOSE_RANGE_SYMBOLS(X) \
	EPOLL_PWAIT2_SYMBOLS(X) GLIBC_TIME64_SYMBOLS(X) PPOLL64_CHK_SYMBOLS(X) \
	EPOLL_TIME64_SYMBOLS(X) MUSL_TIME64_SYMBOLS(X)

#define SYMBOL_ENUMERATOR(name) SYMBOL_##name,

enum symbol {
	ALL_SYMBOLS(SYMBOL_ENUMERATOR)
	SYMBOLS
};
/* clang-format on */

#endif
