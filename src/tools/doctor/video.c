#include "tools/doctor/video.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>

#include "os/dmabuf.h"
#include "pixels/pixels.h"
#include "stack/node.h"
#include "tools/doctor/access.h"
#include "tools/doctor/libraries.h"

static const struct {
	int error;
	const char *id;
	const char *remedy;
} failures[] = {
	{ ENOENT, "not-found", "check the name; with no DEVICE, the doctor lists them all" },
	{ EACCES, "permission", "you must be allowed to search each directory of the path" },
	{ EPERM, "permission",
	  "a container or service keeps it out: allow it with --device or DeviceAllow=" },
	{ ENXIO, "no-driver", "plug the device in, or load its driver; see dmesg" },
	{ ENODEV, "no-driver", "plug the device in, or load its driver; see dmesg" },
	{ ENOTTY, "not-v4l2", "name a video node; a sub-device carries no frames" },
};

static int by_number(const void *a, const void *b)
{
	return strverscmp(*(char *const *)a, *(char *const *)b);
}

void video_list(glob_t *nodes)
{
	static const char *const patterns[] = { "/dev/video[0-9]*", "/dev/vbi[0-9]*",
						"/dev/swradio[0-9]*" };

	*nodes = (glob_t){ 0 };
	for (size_t i = 0; i < COUNT_OF(patterns); i++) {
		size_t first = nodes->gl_pathc;

		if (glob(patterns[i], first ? GLOB_APPEND : 0, NULL, nodes) == 0)
			qsort(nodes->gl_pathv + first, nodes->gl_pathc - first, sizeof(char *),
			      by_number);
	}
}

static void report_failure(struct video *video, const char *action, int error)
{
	const char *id = "failed", *remedy = "see what the driver says in dmesg";

	for (size_t i = 0; i < COUNT_OF(failures); i++) {
		if (failures[i].error == error) {
			id = failures[i].id;
			remedy = failures[i].remedy;
		}
	}
	found(&video->findings, SEVERITY_BROKEN, id, "cannot %s %s: %s", action, video->path,
	      strerror(error));
	advise(&video->findings, "%s", remedy);
}

static void report_busy(struct video *video, dev_t number, const char *symptom)
{
	char holders[512];

	found(&video->findings, SEVERITY_BROKEN, "busy", "%s is busy: %s", video->path, symptom);
	if (access_holders(number, holders, sizeof(holders)))
		advise(&video->findings, "stop the program that uses it. It is open in %s",
		       holders);
	else
		advise(&video->findings,
		       "stop the program that uses it. Run the doctor as root to learn its name");
}

/* A driver without the streaming ioctls gives no sign of a reader, short of starting to read. */
static void note_holders(struct video *video, dev_t number)
{
	char holders[512];

	if (access_holders(number, holders, sizeof(holders)))
		found(&video->findings, SEVERITY_NOTE, "open-elsewhere",
		      "%s is open in %s, and will be busy while frames go there", video->path,
		      holders);
}

static void judge_offer(struct video *video)
{
	const struct offer *offer = &video->survey.plan.offer;

	if ((offer->queue[CAPTURE].methods | offer->queue[OUTPUT].methods) == METHOD_DMABUF &&
	    !dmabuf_available()) {
		found(&video->findings, SEVERITY_BROKEN, "no-heap",
		      "%s takes only dma-bufs, and the shim has nowhere to get them", video->path);
		advise(&video->findings,
		       "give this user access to /dev/dma_heap/system or /dev/udmabuf");
	}
}

/* Formats of old USB cameras and tuners, which libv4l decodes and the shim does not. */
static void note_vendor_format(struct video *video)
{
	static const char decoded[][4] = { "S910", "SONX", "S920", "S501", "S505", "S508", "S561",
					   "P207", "PJPG", "M310", "905C", "JL20", "O511", "O518",
					   "S680", "CPIA", "KONI", "S401", "TM60", "CITV", "JPGL",
					   "HM12", "M420", "Y10B", "Y04 ", "Y06 " };
	const struct queue_offer *queue = &video->survey.plan.offer.queue[CAPTURE];

	for (uint32_t i = 0; i < queue->format_count; i++)
		if (pixels_cost(queue->formats[i], V4L2_PIX_FMT_YUYV) >= 0)
			return;
	for (size_t i = 0; i < COUNT_OF(decoded); i++) {
		const char *name = decoded[i];

		if (!offer_lists(queue, v4l2_fourcc(name[0], name[1], name[2], name[3])))
			continue;
		found(&video->findings, SEVERITY_NOTE, "vendor-format",
		      "%s gives %.4s, which only libv4l decodes", video->path, name);
		advise(&video->findings, "add --v4l1, which puts libv4l on top (Debian: libv4l-0)");
		return;
	}
}

static void judge(struct video *video, dev_t number)
{
	const struct plan *plan = &video->survey.plan;
	const struct queue_offer *queue = plan->offer.queue;

	if (!queue[CAPTURE].methods && !queue[OUTPUT].methods) {
		found(&video->findings, SEVERITY_BROKEN, "no-queue",
		      "%s carries no video, VBI or SDR frames, and the shim leaves it alone",
		      video->path);
		advise(&video->findings,
		       "use another node; a webcam's second one holds only metadata");
		return;
	}
	if (video->survey.busy)
		report_busy(video, number, "another program owns its buffers");
	else
		note_holders(video, number);
	judge_offer(video);
	note_vendor_format(video);
	if (plan->conversion)
		libraries_note_missing(&video->findings);
}

/* The node is checked before it is opened, since opening some other device can set it off. */
static int open_node(struct video *video, struct stat *node)
{
	if (stat(video->path, node) != 0) {
		report_failure(video, "find", errno);
		return -1;
	}
	if (!is_video_status(node)) {
		found(&video->findings, SEVERITY_BROKEN, "not-v4l2", "%s is not a V4L2 device",
		      video->path);
		advise(&video->findings,
		       "name a node such as /dev/video0; a program goes after --program");
		return -1;
	}

	int fd = or_errno(open(video->path, O_RDWR | O_NONBLOCK | O_CLOEXEC));

	if (fd == -EACCES)
		access_explain(video->path, node, &video->findings);
	else if (fd == -EBUSY)
		report_busy(video, node->st_rdev, "its driver allows one open at a time");
	else if (fd < 0)
		report_failure(video, "open", -fd);
	return fd;
}

void video_examine(struct video *video, const char *path, const struct settings *chosen)
{
	struct stat node;

	video->path = path;

	int fd = open_node(video, &node);

	if (fd < 0)
		return;

	int result = survey_device(&video->survey, &video->findings, fd, node.st_rdev, chosen);

	close(fd);
	video->surveyed = result == 0;
	if (video->surveyed)
		judge(video, node.st_rdev);
	else
		report_failure(video, "query", -result);
}
