/* feeder DEVICE PICTURE: writes colour bars to a loopback until killed, and says when it has begun.
 */
#include "bars.h"

#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#define PAUSE_MICROSECONDS 100000

int main(int argc, char **argv)
{
	struct queue queue;
	struct bytes frame;

	REQUIRE(argc == 3);
	queue = queue_on(open(argv[1], O_RDWR), true, false);
	queue_set_format(&queue, picture_parse(argv[2]));
	frame = bars_draw(picture_parse(argv[2]));
	for (bool first = true;; first = false) {
		REQUIRE(write(queue.fd, frame.data, frame.size) == (ssize_t)frame.size);
		if (first)
			REQUIRE(puts("showing") >= 0 && !fflush(stdout));
		usleep(PAUSE_MICROSECONDS);
	}
}
