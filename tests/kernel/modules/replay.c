// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Capture devices that offer read() alone and deliver compressed data in arbitrary pieces, as
 * pvrusb2, ivtv and hdpvr do. Each open file plays a file that the test provides, from its start
 * and over and over. For a throwaway guest: it cannot be unloaded.
 */
#include <linux/file.h>
#include <linux/fs.h>
#include <linux/module.h>
#include <linux/poll.h>
#include <linux/slab.h>
#include <linux/timer.h>
#include <media/v4l2-dev.h>
#include <media/v4l2-device.h>
#include <media/v4l2-ioctl.h>

#define LARGEST_PIECE 30000

struct channel {
	int number;
	u32 fourcc;
	const char *path;
	struct video_device vdev;
};

static struct channel channels[] = {
	{ 40, V4L2_PIX_FMT_MPEG, "/run/replay/mpeg" },
	{ 41, V4L2_PIX_FMT_MJPEG, "/run/replay/mjpeg" },
};

static const size_t piece_sizes[] = { 188, 4096, 1, 7001, LARGEST_PIECE, 1316, 2 };

struct player {
	struct mutex lock;
	struct file *source;
	loff_t position;
	unsigned int pieces;
	struct timer_list timer;
	wait_queue_head_t wait;
	bool ready;
	char piece[LARGEST_PIECE];
};

static void tick(struct timer_list *timer)
{
	struct player *player = container_of(timer, struct player, timer);

	WRITE_ONCE(player->ready, true);
	wake_up_interruptible(&player->wait);
}

static int replay_open(struct file *file)
{
	struct player *player = kvzalloc(sizeof(*player), GFP_KERNEL);

	if (!player)
		return -ENOMEM;
	mutex_init(&player->lock);
	init_waitqueue_head(&player->wait);
	timer_setup(&player->timer, tick, 0);
	player->ready = true;
	file->private_data = player;
	return 0;
}

static int replay_release(struct file *file)
{
	struct player *player = file->private_data;

	del_timer_sync(&player->timer);
	if (player->source)
		fput(player->source);
	kvfree(player);
	return 0;
}

static ssize_t play(struct player *player, const char *path, char __user *data, size_t size)
{
	ssize_t got;

	if (!player->source) {
		struct file *source = filp_open(path, O_RDONLY, 0);

		if (IS_ERR(source))
			return -EIO;
		player->source = source;
	}
	if (player->position >= i_size_read(file_inode(player->source)))
		player->position = 0;
	size = min(size, piece_sizes[player->pieces++ % ARRAY_SIZE(piece_sizes)]);
	got = kernel_read(player->source, player->piece, size, &player->position);
	if (got > 0 && copy_to_user(data, player->piece, got))
		return -EFAULT;
	WRITE_ONCE(player->ready, false);
	mod_timer(&player->timer, jiffies + 1);
	return got;
}

static ssize_t replay_read(struct file *file, char __user *data, size_t size, loff_t *pos)
{
	const struct channel *channel = video_drvdata(file);
	struct player *player = file->private_data;
	ssize_t ret;

	if (!READ_ONCE(player->ready) && (file->f_flags & O_NONBLOCK))
		return -EAGAIN;
	if (wait_event_interruptible(player->wait, READ_ONCE(player->ready)))
		return -ERESTARTSYS;
	mutex_lock(&player->lock);
	ret = play(player, channel->path, data, size);
	mutex_unlock(&player->lock);
	return ret;
}

static __poll_t replay_poll(struct file *file, poll_table *table)
{
	struct player *player = file->private_data;

	poll_wait(file, &player->wait, table);
	return READ_ONCE(player->ready) ? EPOLLIN | EPOLLRDNORM : 0;
}

static int querycap(struct file *file, void *fh, struct v4l2_capability *cap)
{
	strscpy(cap->driver, "replay", sizeof(cap->driver));
	strscpy(cap->card, "replay", sizeof(cap->card));
	strscpy(cap->bus_info, "platform:replay", sizeof(cap->bus_info));
	return 0;
}

static int enum_fmt(struct file *file, void *fh, struct v4l2_fmtdesc *desc)
{
	const struct channel *channel = video_drvdata(file);

	if (desc->index)
		return -EINVAL;
	desc->pixelformat = channel->fourcc;
	return 0;
}

static int only_fmt(struct file *file, void *fh, struct v4l2_format *f)
{
	const struct channel *channel = video_drvdata(file);

	f->fmt.pix = (struct v4l2_pix_format){
		.width = 640,
		.height = 360,
		.pixelformat = channel->fourcc,
		.field = V4L2_FIELD_NONE,
		.sizeimage = 128 * 1024,
		.colorspace = V4L2_COLORSPACE_JPEG,
	};
	return 0;
}

static const struct v4l2_file_operations fops = {
	.owner = THIS_MODULE,
	.open = replay_open,
	.release = replay_release,
	.read = replay_read,
	.poll = replay_poll,
	.unlocked_ioctl = video_ioctl2,
};

static const struct v4l2_ioctl_ops ioctl_ops = {
	.vidioc_querycap = querycap,
	.vidioc_enum_fmt_vid_cap = enum_fmt,
	.vidioc_g_fmt_vid_cap = only_fmt,
	.vidioc_try_fmt_vid_cap = only_fmt,
	.vidioc_s_fmt_vid_cap = only_fmt,
};

static int __init replay_init(void)
{
	static struct v4l2_device parent = { .name = "replay" };
	int ret = v4l2_device_register(NULL, &parent);
	struct channel *channel;

	for (channel = channels; !ret && channel < channels + ARRAY_SIZE(channels); channel++) {
		struct video_device *vdev = &channel->vdev;

		strscpy(vdev->name, kbasename(channel->path), sizeof(vdev->name));
		vdev->v4l2_dev = &parent;
		vdev->fops = &fops;
		vdev->ioctl_ops = &ioctl_ops;
		vdev->release = video_device_release_empty;
		vdev->device_caps = V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_READWRITE;
		video_set_drvdata(vdev, channel);
		ret = video_register_device(vdev, VFL_TYPE_VIDEO, channel->number);
	}
	return ret;
}
module_init(replay_init);

MODULE_DESCRIPTION("Compressed streams through read(), for tests");
MODULE_LICENSE("Dual MIT/GPL");
