// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Takes abilities away from vivid's nodes, so that the kernel's own videobuf2 behaves like the
 * limited drivers found in the field. For a throwaway guest: it cannot be unloaded.
 *
 *   echo /dev/video5:mmap:fmt=NM12 >/sys/module/narrow/parameters/node
 *
 * Each write replaces the node's last one. The node must not be in use.
 *
 *   read | mmap | userptr | dmabuf   the I/O methods that remain (read includes write)
 *   fmt=FOURCC                       the only pixel format
 *   size=WxH                         with fmt=, the only size
 *   picky                            with fmt=, what Rockchip's HDMI input lists is listed, and any
 *                                    format but that one is refused
 *   alternate                        with fmt=, each buffer holds one field
 *   pad=N                            every plane's rows are padded by N bytes
 *   fixed                            S_FMT refuses any format but the current one
 *   no-try                           no TRY_FMT
 *   bare                             no input, standard, frame size or frame rate ioctls
 *   no-select                        no G_INPUT or S_INPUT, though inputs are listed
 *   no-parm                          no G_PARM or S_PARM
 *   no-sizes                         no lists of frame sizes or rates
 *   timings                          STREAMON gives EPIPE unless the source's DV timings are set
 *   rounded                          DQBUF counts whole pages (single-planar)
 *   chunk=N                          read() returns at most N bytes
 *   single-open                      a second open() gets EBUSY
 *   refuse-userptr                   USERPTR is advertised, but no memory is good enough
 */
#include <linux/fs.h>
#include <linux/module.h>
#include <linux/slab.h>
#include <media/v4l2-dev.h>
#include <media/v4l2-device.h>
#include <media/v4l2-dv-timings.h>
#include <media/v4l2-fh.h>
#include <media/v4l2-ioctl.h>
#include <media/videobuf2-v4l2.h>

#define STREAMING_MODES (VB2_MMAP | VB2_USERPTR | VB2_DMABUF)

enum trait {
	FIXED = BIT(0),
	PICKY = BIT(1),
	ALTERNATE = BIT(2),
	NO_TRY = BIT(3),
	NO_INPUTS = BIT(4),
	NO_SELECT = BIT(5),
	NO_STANDARDS = BIT(6),
	NO_PARM = BIT(7),
	NO_SIZES = BIT(8),
	TIMINGS = BIT(9),
	ROUNDED = BIT(10),
	SINGLE_OPEN = BIT(11),
	REFUSE_USERPTR = BIT(12),
};

struct limits {
	u32 modes, traits, fourcc, width, height, chunk, pad;
};

static const struct {
	const char *word;
	u32 modes, traits;
} keywords[] = {
	{ "read", .modes = VB2_READ | VB2_WRITE },
	{ "mmap", .modes = VB2_MMAP },
	{ "userptr", .modes = VB2_USERPTR },
	{ "dmabuf", .modes = VB2_DMABUF },
	{ "fixed", .traits = FIXED },
	{ "picky", .traits = PICKY },
	{ "alternate", .traits = ALTERNATE },
	{ "no-try", .traits = NO_TRY },
	{ "bare", .traits = NO_INPUTS | NO_SELECT | NO_STANDARDS | NO_PARM | NO_SIZES },
	{ "no-select", .traits = NO_SELECT },
	{ "no-parm", .traits = NO_PARM },
	{ "no-sizes", .traits = NO_SIZES },
	{ "timings", .traits = TIMINGS },
	{ "rounded", .traits = ROUNDED },
	{ "single-open", .traits = SINGLE_OPEN },
	{ "refuse-userptr", .traits = REFUSE_USERPTR },
};

static const struct {
	enum trait trait;
	unsigned int cmds[4];
} missing_cmds[] = {
	{ NO_TRY, { VIDIOC_TRY_FMT } },
	{ NO_INPUTS, { VIDIOC_ENUMINPUT } },
	{ NO_SELECT, { VIDIOC_G_INPUT, VIDIOC_S_INPUT } },
	{ NO_STANDARDS, { VIDIOC_ENUMSTD, VIDIOC_G_STD, VIDIOC_S_STD } },
	{ NO_PARM, { VIDIOC_G_PARM, VIDIOC_S_PARM } },
	{ NO_SIZES, { VIDIOC_ENUM_FRAMESIZES, VIDIOC_ENUM_FRAMEINTERVALS } },
};

static const u32 picky_formats[] = { V4L2_PIX_FMT_BGR24, V4L2_PIX_FMT_NV24, V4L2_PIX_FMT_NV16,
				     V4L2_PIX_FMT_NV12 };

/* The node as vivid made it. */
struct original {
	const struct v4l2_ioctl_ops *ops;
	const struct v4l2_file_operations *fops;
	const struct vb2_ops *queue_ops;
	const struct vb2_mem_ops *mem_ops;
	const struct media_device_ops *media_ops;
	DECLARE_BITMAP(valid_ioctls, BASE_VIDIOC_PRIVATE);
	u32 device_caps, io_modes;
	bool supports_requests;
};

struct narrowed {
	struct v4l2_ioctl_ops ops;
	struct v4l2_file_operations fops;
	struct vb2_ops queue_ops;
	struct vb2_mem_ops mem_ops;
	struct original real;
	struct limits limits;
};

typedef int format_op(struct file *, void *, struct v4l2_format *);

/* One of vivid's format operations (g, try or s), for a video buffer type. */
#define FORMAT_OP(n, verb, type)                                                                    \
	((type) == V4L2_BUF_TYPE_VIDEO_CAPTURE	? (n)->real.ops->vidioc_##verb##_fmt_vid_cap        \
	 : (type) == V4L2_BUF_TYPE_VIDEO_OUTPUT ? (n)->real.ops->vidioc_##verb##_fmt_vid_out        \
	 : V4L2_TYPE_IS_OUTPUT(type)		? (n)->real.ops->vidioc_##verb##_fmt_vid_out_mplane \
						: (n)->real.ops->vidioc_##verb##_fmt_vid_cap_mplane)

static struct narrowed *of(struct file *file)
{
	return container_of(video_devdata(file)->ioctl_ops, struct narrowed, ops);
}

static int querycap(struct file *file, void *fh, struct v4l2_capability *cap)
{
	int ret = of(file)->real.ops->vidioc_querycap(file, fh, cap);

	cap->capabilities = video_devdata(file)->device_caps | V4L2_CAP_DEVICE_CAPS;
	return ret;
}

static int enum_fmt(struct file *file, void *fh, struct v4l2_fmtdesc *desc)
{
	const struct limits *limits = &of(file)->limits;
	const u32 *formats = &limits->fourcc;
	size_t count = 1;

	if (limits->traits & PICKY) {
		formats = picky_formats;
		count = ARRAY_SIZE(picky_formats);
	}
	if (desc->index >= count)
		return -EINVAL;
	desc->pixelformat = formats[desc->index];
	return 0;
}

static int enum_sizes(struct file *file, void *fh, struct v4l2_frmsizeenum *size)
{
	const struct limits *limits = &of(file)->limits;

	if (size->pixel_format != limits->fourcc)
		return -EINVAL;
	if (!limits->width)
		return of(file)->real.ops->vidioc_enum_framesizes(file, fh, size);
	size->type = V4L2_FRMSIZE_TYPE_DISCRETE;
	size->discrete.width = limits->width;
	size->discrete.height = limits->height;
	return size->index ? -EINVAL : 0;
}

/* Size, pixel format and field lie at the same place in both APIs' structures. */
static void impose(const struct limits *limits, struct v4l2_pix_format *pix)
{
	if (limits->fourcc)
		pix->pixelformat = limits->fourcc;
	if (limits->width) {
		pix->width = limits->width;
		pix->height = limits->height;
	}
	if (limits->traits & ALTERNATE)
		pix->field = V4L2_FIELD_ALTERNATE;
}

static bool is_refused(struct file *file, const struct v4l2_format *f)
{
	const struct limits *limits = &of(file)->limits;

	return (limits->traits & PICKY) && f->fmt.pix.pixelformat != limits->fourcc;
}

static int constrain(struct file *file, void *fh, struct v4l2_format *f, format_op *apply)
{
	struct narrowed *n = of(file);
	int ret, i;

	if (!n->limits.fourcc && !n->limits.pad)
		return apply(file, fh, f);
	impose(&n->limits, &f->fmt.pix);
	if (!V4L2_TYPE_IS_MULTIPLANAR(f->type))
		f->fmt.pix.bytesperline = 0;
	else
		for (i = 0; i < VIDEO_MAX_PLANES; i++)
			f->fmt.pix_mp.plane_fmt[i].bytesperline = 0;
	ret = FORMAT_OP(n, try, f->type)(file, fh, f);
	if (ret)
		return ret;
	if (!V4L2_TYPE_IS_MULTIPLANAR(f->type))
		f->fmt.pix.bytesperline += n->limits.pad;
	else
		for (i = 0; i < f->fmt.pix_mp.num_planes; i++)
			f->fmt.pix_mp.plane_fmt[i].bytesperline += n->limits.pad;
	return apply(file, fh, f);
}

static bool is_current(struct file *file, void *fh, const struct v4l2_format *f)
{
	struct v4l2_format now = { .type = f->type };

	return !FORMAT_OP(of(file), g, f->type)(file, fh, &now) &&
	       now.fmt.pix.pixelformat == f->fmt.pix.pixelformat &&
	       now.fmt.pix.width == f->fmt.pix.width && now.fmt.pix.height == f->fmt.pix.height;
}

static int try_fmt(struct file *file, void *fh, struct v4l2_format *f)
{
	if (is_refused(file, f))
		return -EINVAL;
	return constrain(file, fh, f, FORMAT_OP(of(file), try, f->type));
}

static int set_fmt(struct file *file, void *fh, struct v4l2_format *f)
{
	if (is_refused(file, f) || ((of(file)->limits.traits & FIXED) && !is_current(file, fh, f)))
		return -EINVAL;
	return constrain(file, fh, f, FORMAT_OP(of(file), s, f->type));
}

/* readbuffers and writebuffers share one place in the union. */
static int get_parm(struct file *file, void *fh, struct v4l2_streamparm *parm)
{
	int ret = of(file)->real.ops->vidioc_g_parm(file, fh, parm);

	parm->parm.capture.readbuffers = 0;
	return ret;
}

static int set_parm(struct file *file, void *fh, struct v4l2_streamparm *parm)
{
	int ret = of(file)->real.ops->vidioc_s_parm(file, fh, parm);

	parm->parm.capture.readbuffers = 0;
	return ret;
}

/* As a receiver such as the tc358743 does, whose bridge checks the link's format. */
static int streamon_in_sync(struct file *file, void *fh, enum v4l2_buf_type type)
{
	const struct v4l2_ioctl_ops *ops = of(file)->real.ops;
	struct v4l2_dv_timings source = {}, receiver = {};
	bool in_sync = !ops->vidioc_query_dv_timings(file, fh, &source) &&
		       !ops->vidioc_g_dv_timings(file, fh, &receiver) &&
		       v4l2_match_dv_timings(&source, &receiver, 0, false);

	return in_sync ? ops->vidioc_streamon(file, fh, type) : -EPIPE;
}

static int dqbuf_pages(struct file *file, void *fh, struct v4l2_buffer *b)
{
	int ret = of(file)->real.ops->vidioc_dqbuf(file, fh, b);

	if (!ret && !V4L2_TYPE_IS_MULTIPLANAR(b->type)) {
		b->bytesused = round_up(b->bytesused, PAGE_SIZE);
		b->length = round_up(b->length, PAGE_SIZE);
	}
	return ret;
}

static ssize_t chunked_read(struct file *file, char __user *data, size_t size, loff_t *pos)
{
	struct narrowed *n = of(file);

	return n->real.fops->read(file, data, min_t(size_t, size, n->limits.chunk), pos);
}

static int open_once(struct file *file)
{
	int ret = of(file)->real.fops->open(file);

	if (ret || v4l2_fh_is_singular_file(file))
		return ret;
	v4l2_fh_release(file);
	return -EBUSY;
}

/* videobuf2 forgets how much write() put in a buffer, and vivid then refuses it as empty. */
static int keep_written_size(struct vb2_buffer *vb)
{
	struct narrowed *n = container_of(vb->vb2_queue->ops, struct narrowed, queue_ops);

	if (vb2_fileio_is_active(vb->vb2_queue))
		to_vb2_v4l2_buffer(vb)->planes[0].bytesused = vb->planes[0].bytesused;
	return n->real.queue_ops->buf_out_validate ? n->real.queue_ops->buf_out_validate(vb) : 0;
}

/* What videobuf2-dma-contig says of memory that is not physically contiguous. */
static void *refuse_userptr(struct vb2_buffer *vb, struct device *dev, unsigned long address,
			    unsigned long size)
{
	return ERR_PTR(-EFAULT);
}

static const unsigned int streaming_cmds[] = { VIDIOC_REQBUFS,
					       VIDIOC_QUERYBUF,
					       VIDIOC_QBUF,
					       VIDIOC_DQBUF,
					       VIDIOC_EXPBUF,
					       VIDIOC_CREATE_BUFS,
					       VIDIOC_PREPARE_BUF,
					       VIDIOC_STREAMON,
					       VIDIOC_STREAMOFF,
#ifdef VIDIOC_REMOVE_BUFS
					       VIDIOC_REMOVE_BUFS,
#endif
					       0 };

static void drop(struct video_device *vdev, unsigned int cmd)
{
	clear_bit(_IOC_NR(cmd), vdev->valid_ioctls);
}

static void drop_all(struct video_device *vdev, const unsigned int *cmds)
{
	for (; *cmds; cmds++)
		drop(vdev, *cmds);
}

static bool parse_word(const char *word, struct limits *limits)
{
	int i;

	for (i = 0; i < ARRAY_SIZE(keywords); i++) {
		if (!strcmp(word, keywords[i].word)) {
			limits->modes |= keywords[i].modes;
			limits->traits |= keywords[i].traits;
			return true;
		}
	}
	if (!strncmp(word, "fmt=", 4) && (strlen(word) == 7 || strlen(word) == 8)) {
		limits->fourcc = v4l2_fourcc(word[4], word[5], word[6], word[7] ? word[7] : ' ');
		return true;
	}
	return sscanf(word, "chunk=%u", &limits->chunk) == 1 ||
	       sscanf(word, "pad=%u", &limits->pad) == 1 ||
	       sscanf(word, "size=%ux%u", &limits->width, &limits->height) == 2;
}

static int parse(char *words, struct limits *limits)
{
	char *word;

	while ((word = strsep(&words, ":")))
		if (!parse_word(word, limits))
			return -EINVAL;
	return limits->modes ? 0 : -EINVAL;
}

static struct narrowed *remember(struct video_device *vdev)
{
	struct narrowed *n = kzalloc(sizeof(*n), GFP_KERNEL);

	if (!n)
		return NULL;
	n->real = (struct original){
		.ops = vdev->ioctl_ops,
		.fops = vdev->fops,
		.queue_ops = vdev->queue->ops,
		.mem_ops = vdev->queue->mem_ops,
		.media_ops = vdev->v4l2_dev->mdev->ops,
		.device_caps = vdev->device_caps,
		.io_modes = vdev->queue->io_modes,
		.supports_requests = vdev->queue->supports_requests,
	};
	bitmap_copy(n->real.valid_ioctls, vdev->valid_ioctls, BASE_VIDIOC_PRIVATE);
	return n;
}

/* Gives the node all its abilities, through tables that may be edited. */
static void restore(struct video_device *vdev, struct narrowed *n)
{
	n->ops = *n->real.ops;
	n->fops = *n->real.fops;
	n->queue_ops = *n->real.queue_ops;
	n->queue_ops.buf_out_validate = keep_written_size;
	n->mem_ops = *n->real.mem_ops;
	n->ops.vidioc_querycap = querycap;
	vdev->ioctl_ops = &n->ops;
	vdev->fops = &n->fops;
	vdev->device_caps = n->real.device_caps;
	vdev->queue->ops = &n->queue_ops;
	vdev->queue->mem_ops = &n->mem_ops;
	vdev->queue->io_modes = n->real.io_modes;
	vdev->queue->supports_requests = n->real.supports_requests;
	vdev->v4l2_dev->mdev->ops = n->real.media_ops;
	bitmap_copy(vdev->valid_ioctls, n->real.valid_ioctls, BASE_VIDIOC_PRIVATE);
}

static void limit_methods(struct video_device *vdev, struct narrowed *n)
{
	u32 modes = n->limits.modes;

	if (!(modes & VB2_READ)) {
		vdev->device_caps &= ~V4L2_CAP_READWRITE;
		n->fops.read = NULL;
		n->fops.write = NULL;
		n->ops.vidioc_g_parm = get_parm;
		n->ops.vidioc_s_parm = set_parm;
	} else if (n->limits.chunk) {
		n->fops.read = chunked_read;
	}
	if (modes & STREAMING_MODES) {
		vdev->queue->io_modes &= modes;
	} else {
		/* videobuf2 serves read() from MMAP buffers, so hide the ioctls instead. */
		vdev->device_caps &= ~V4L2_CAP_STREAMING;
		drop_all(vdev, streaming_cmds);
		n->fops.mmap = NULL;
	}
	if (!(modes & VB2_MMAP)) {
		drop(vdev, VIDIOC_EXPBUF);
		vdev->queue->supports_requests = false;
		vdev->v4l2_dev->mdev->ops = NULL;
	}
	if (n->limits.traits & REFUSE_USERPTR)
		n->mem_ops.get_userptr = refuse_userptr;
}

static void add_traits(struct video_device *vdev, struct narrowed *n)
{
	u32 traits = n->limits.traits;
	int i;

	for (i = 0; i < ARRAY_SIZE(missing_cmds); i++)
		if (traits & missing_cmds[i].trait)
			drop_all(vdev, missing_cmds[i].cmds);
	if (traits & SINGLE_OPEN)
		n->fops.open = open_once;
	if (traits & TIMINGS)
		n->ops.vidioc_streamon = streamon_in_sync;
	if (traits & ROUNDED)
		n->ops.vidioc_dqbuf = dqbuf_pages;
}

static int limit_formats(struct file *file, struct narrowed *n)
{
	struct v4l2_format f = { .type = video_devdata(file)->queue->type };

	if (n->limits.fourcc) {
		n->ops.vidioc_enum_fmt_vid_cap = enum_fmt;
		n->ops.vidioc_enum_fmt_vid_out = enum_fmt;
		n->ops.vidioc_enum_framesizes = enum_sizes;
	}
	n->ops.vidioc_try_fmt_vid_cap = n->ops.vidioc_try_fmt_vid_cap_mplane = try_fmt;
	n->ops.vidioc_try_fmt_vid_out = n->ops.vidioc_try_fmt_vid_out_mplane = try_fmt;
	n->ops.vidioc_s_fmt_vid_cap = n->ops.vidioc_s_fmt_vid_cap_mplane = set_fmt;
	n->ops.vidioc_s_fmt_vid_out = n->ops.vidioc_s_fmt_vid_out_mplane = set_fmt;
	return FORMAT_OP(n, g, f.type)(file, file->private_data, &f)
		       ?: constrain(file, file->private_data, &f, FORMAT_OP(n, s, f.type));
}

static int narrow(struct file *file, const struct limits *limits)
{
	struct video_device *vdev = video_devdata(file);
	bool seen = vdev->ioctl_ops->vidioc_querycap == querycap;
	struct narrowed *n = seen ? of(file) : remember(vdev);

	if (!n)
		return -ENOMEM;
	n->limits = *limits;
	restore(vdev, n);
	limit_methods(vdev, n);
	add_traits(vdev, n);
	if (limits->fourcc || limits->pad || (limits->traits & FIXED))
		return limit_formats(file, n);
	return 0;
}

static int set_node(const char *value, const struct kernel_param *param)
{
	struct limits limits = {};
	char line[128], *words, *path;
	struct file *file;
	int ret;

	if (strscpy(line, value, sizeof(line)) < 0)
		return -EINVAL;
	words = strim(line);
	path = strsep(&words, ":");
	ret = parse(words, &limits);
	if (ret)
		return ret;
	file = filp_open(path, O_RDWR, 0);
	if (IS_ERR(file))
		return PTR_ERR(file);
	ret = narrow(file, &limits);
	filp_close(file, NULL);
	return ret;
}

static const struct kernel_param_ops node_ops = { .set = set_node };
module_param_cb(node, &node_ops, NULL, 0200);

static int __init narrow_init(void)
{
	return 0;
}
module_init(narrow_init);

MODULE_DESCRIPTION("Narrow vivid's nodes for tests");
MODULE_LICENSE("Dual MIT/GPL");
