/*
 * webcam PORT NAME [no-eoi] MODE...: plugs a camera into a port of vhci_hcd, the kernel's USB/IP
 * host controller, so that the real uvcvideo drives it. Killing this program unplugs it.
 * A MODE is written like YUYV:640x480@30/15. After no-eoi, MJPG pictures lack their end marker.
 */
#include "uvc.h"

#include <arpa/inet.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/uio.h>
#include <time.h>

#define MOST_PENDING 32
#define INTERVALS_PER_MS 10000

/* See the kernel's Documentation/usb/usbip_protocol.rst. Numbers are big-endian. */
enum {
	CMD_SUBMIT = 1,
	CMD_UNLINK,
	RET_SUBMIT,
	RET_UNLINK
};

struct header {
	uint32_t command, seqnum, devid, direction, ep;
	union {
		uint32_t transfer_flags, unlink_seqnum, status;
	};
	uint32_t length, isochronous[3];
	struct usb_ctrlrequest setup;
};

struct link {
	int socket;
	struct camera camera;
	uint32_t pending[MOST_PENDING]; /* the host's reads of the stream, oldest first */
	size_t count;
	int64_t next_frame_ms;
};

static int64_t now_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

static void receive(const struct link *link, void *data, size_t size)
{
	REQUIRE(!size || recv(link->socket, data, size, MSG_WAITALL) == (ssize_t)size);
}

static void reply(const struct link *link, struct header header, struct bytes data)
{
	const struct iovec parts[] = { { &header, sizeof(header) }, { data.data, data.size } };

	header.command = htonl(header.command);
	header.status = htonl(header.status);
	header.length = htonl(header.length);
	REQUIRE(writev(link->socket, parts, 2) == (ssize_t)(sizeof(header) + data.size));
}

static void answer_control(struct link *link, const struct header *request)
{
	struct header answer = { RET_SUBMIT, request->seqnum, .length = ntohl(request->length) };
	struct bytes data = { malloc(answer.length + 1), request->direction ? 0 : answer.length };

	REQUIRE(data.data);
	receive(link, data.data, data.size);
	if (!camera_control(&link->camera, &request->setup, &data))
		answer.status = -EPIPE;
	if (data.size < answer.length)
		answer.length = data.size;
	reply(link, answer, (struct bytes){ data.data, request->direction ? answer.length : 0 });
	free(data.data);
}

static bool forget(struct link *link, uint32_t seqnum)
{
	size_t before = link->count;

	link->count = 0;
	for (size_t i = 0; i < before; i++)
		if (link->pending[i] != seqnum)
			link->pending[link->count++] = link->pending[i];
	return link->count < before;
}

static void take_request(struct link *link)
{
	struct header request;

	receive(link, &request, sizeof(request));
	if (ntohl(request.command) == CMD_UNLINK) {
		int status = forget(link, request.unlink_seqnum) ? -ECONNRESET : 0;

		reply(link, (struct header){ RET_UNLINK, request.seqnum, .status = status },
		      (struct bytes){ 0 });
	} else if (request.ep) {
		REQUIRE(link->count < MOST_PENDING);
		link->pending[link->count++] = request.seqnum;
	} else {
		answer_control(link, &request);
	}
}

static void send_payload(struct link *link)
{
	uint8_t payload[PAYLOAD_SIZE];
	bool begins_frame = !link->camera.sent;
	size_t size = camera_payload(&link->camera, payload);

	if (begins_frame)
		link->next_frame_ms = now_ms() + link->camera.interval / INTERVALS_PER_MS;
	reply(link, (struct header){ RET_SUBMIT, link->pending[0], .length = size },
	      (struct bytes){ payload, size });
	forget(link, link->pending[0]);
}

/* For poll(). */
static int ms_to_next_payload(const struct link *link)
{
	int64_t wait = link->camera.sent ? 0 : link->next_frame_ms - now_ms();

	if (!link->count)
		return -1;
	return wait > 0 ? (int)wait : 0;
}

static int attach(const char *port)
{
	FILE *control = fopen("/sys/devices/platform/vhci_hcd.0/attach", "w");
	int ends[2];

	REQUIRE(control && socketpair(AF_UNIX, SOCK_STREAM, 0, ends) == 0);
	fprintf(control, "%s %d 1 %d", port, ends[1], USB_SPEED_HIGH);
	REQUIRE(fclose(control) == 0);
	return ends[0];
}

int main(int argc, char **argv)
{
	static struct link link;

	REQUIRE(argc > 3);
	link.camera.name = argv[2];
	for (int i = 3; i < argc; i++) {
		if (!strcmp(argv[i], "no-eoi"))
			link.camera.omits_end_marker = true;
		else
			camera_add_mode(&link.camera, argv[i]);
	}
	link.socket = attach(argv[1]);
	for (;;) {
		struct pollfd host = { .fd = link.socket, .events = POLLIN };

		if (poll(&host, 1, ms_to_next_payload(&link)))
			take_request(&link);
		else
			send_payload(&link);
	}
}
