/* v4l1 DEVICE: prints one picture as a PPM, through the API that left the kernel in 2011. */
#include "queue.h"

#include <fcntl.h>
#include <stdio.h>
#include <sys/mman.h>

#include <libv4l1-videodev.h>

#define WIDTH 640
#define HEIGHT 360

int main(int argc, char **argv)
{
	struct video_mmap frame = { .width = WIDTH,
				    .height = HEIGHT,
				    .format = VIDEO_PALETTE_RGB24 };
	struct video_capability device;
	struct video_mbuf buffers;
	const uint8_t *memory;
	int fd;

	REQUIRE(argc == 2);
	fd = open(argv[1], O_RDWR);
	REQUIRE(fd >= 0);
	MUST(fd, VIDIOCGCAP, &device);
	REQUIRE(device.type & VID_TYPE_CAPTURE);
	MUST(fd, VIDIOCGMBUF, &buffers);
	memory = mmap(NULL, buffers.size, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
	REQUIRE(memory != MAP_FAILED);
	MUST(fd, VIDIOCMCAPTURE, &frame);
	MUST(fd, VIDIOCSYNC, &frame.frame);

	/* V4L1's RGB24 is blue first. */
	printf("P6\n%d %d\n255\n", WIDTH, HEIGHT);
	for (size_t i = 0; i < WIDTH * HEIGHT * 3; i++)
		putchar(memory[buffers.offsets[0] + i - i % 3 + 2 - i % 3]);
	return 0;
}
