/* The guest is little-endian, as USB is. */
#include "uvc.h"

#include "bars.h"

#include <stdlib.h>
#include <string.h>

#include <linux/usb/video.h>

#define SECOND 10000000
#define HEADER_SIZE 2
#define END_MARKER_SIZE 2

enum {
	CONTROL_INTERFACE,
	STREAM_INTERFACE,
	INTERFACES
};
enum {
	SENSOR_TERMINAL = 1,
	STREAM_TERMINAL
};
enum {
	LANGUAGES_STRING,
	NAME_STRING
};
enum {
	STREAM_ENDPOINT = USB_DIR_IN | 1
};

DECLARE_UVC_HEADER_DESCRIPTOR(1);
DECLARE_UVC_INPUT_HEADER_DESCRIPTOR(1, 2);
DECLARE_UVC_FRAME_UNCOMPRESSED(4);

void camera_add_mode(struct camera *camera, const char *text)
{
	struct mode mode = { .picture = picture_parse(text) };
	struct format *format = camera->formats;
	char *rest = strchr(text, '@');

	REQUIRE(rest);
	while (*rest) {
		unsigned long rate = strtoul(rest + 1, &rest, 10);

		REQUIRE(rate && mode.rates < MOST_RATES);
		mode.intervals[mode.rates++] = SECOND / rate;
	}
	while (format->count && format->modes->picture.fourcc != mode.picture.fourcc)
		REQUIRE(++format < camera->formats + MOST_FORMATS);
	REQUIRE(format->count < MOST_MODES);
	camera->count += !format->count;
	format->modes[format->count++] = mode;
}

static uint32_t largest_frame(const struct mode *mode)
{
	return mode->picture.width * mode->picture.height * 2;
}

/* Every descriptor begins with its size. */
static void put(struct bytes *to, const void *descriptor)
{
	bytes_append(to, descriptor, *(const uint8_t *)descriptor);
}

#define PUT(to, type, ...) put(to, &(struct type){ sizeof(struct type), __VA_ARGS__ })

static void put_and_free(struct bytes *to, struct bytes from)
{
	bytes_append(to, from.data, from.size);
	free(from.data);
}

/* The frame descriptors of both formats have one layout. */
static void describe_mode(struct bytes *to, const struct mode *mode, uint8_t subtype, uint8_t index)
{
	uint32_t bit_rate = largest_frame(mode) * 8 * (SECOND / mode->intervals[0]);
	struct UVC_FRAME_UNCOMPRESSED(4) frame = {
		.bLength = UVC_DT_FRAME_UNCOMPRESSED_SIZE(mode->rates),
		.bDescriptorType = USB_DT_CS_INTERFACE,
		.bDescriptorSubType = subtype,
		.bFrameIndex = index,
		.wWidth = mode->picture.width,
		.wHeight = mode->picture.height,
		.dwMinBitRate = bit_rate,
		.dwMaxBitRate = bit_rate,
		.dwMaxVideoFrameBufferSize = largest_frame(mode),
		.dwDefaultFrameInterval = mode->intervals[0],
		.bFrameIntervalType = mode->rates,
	};

	memcpy(frame.dwFrameInterval, mode->intervals, sizeof(frame.dwFrameInterval));
	put(to, &frame);
}

static void describe_format(struct bytes *to, const struct format *format, uint8_t index)
{
	bool jpeg = format->modes->picture.fourcc == V4L2_PIX_FMT_MJPEG;

	if (jpeg)
		PUT(to, uvc_format_mjpeg, USB_DT_CS_INTERFACE, UVC_VS_FORMAT_MJPEG, index,
		    format->count, .bDefaultFrameIndex = 1);
	else
		PUT(to, uvc_format_uncompressed, USB_DT_CS_INTERFACE, UVC_VS_FORMAT_UNCOMPRESSED,
		    index, format->count, .guidFormat = "YUY2\0\0\x10\0\x80\0\0\xaa\0\x38\x9b\x71",
		    .bBitsPerPixel = 16, .bDefaultFrameIndex = 1);
	for (uint8_t i = 0; i < format->count; i++)
		describe_mode(to, &format->modes[i],
			      jpeg ? UVC_VS_FRAME_MJPEG : UVC_VS_FRAME_UNCOMPRESSED, i + 1);
	/* sRGB, with BT.601's matrix. */
	PUT(to, uvc_color_matching_descriptor, USB_DT_CS_INTERFACE, UVC_VS_COLORFORMAT,
	    .bColorPrimaries = 1, .bTransferCharacteristics = 1, .bMatrixCoefficients = 4);
}

static void describe_control_interface(struct bytes *to)
{
	struct bytes terminals = { 0 };

	PUT(&terminals, uvc_camera_terminal_descriptor, USB_DT_CS_INTERFACE, UVC_VC_INPUT_TERMINAL,
	    SENSOR_TERMINAL, UVC_ITT_CAMERA, .bControlSize = 3);
	PUT(&terminals, uvc_output_terminal_descriptor, USB_DT_CS_INTERFACE, UVC_VC_OUTPUT_TERMINAL,
	    STREAM_TERMINAL, UVC_TT_STREAMING, .bSourceID = SENSOR_TERMINAL);
	PUT(to, usb_interface_descriptor, USB_DT_INTERFACE, CONTROL_INTERFACE,
	    .bInterfaceClass = USB_CLASS_VIDEO, .bInterfaceSubClass = UVC_SC_VIDEOCONTROL);
	PUT(to, UVC_HEADER_DESCRIPTOR(1), USB_DT_CS_INTERFACE, UVC_VC_HEADER, .bcdUVC = 0x100,
	    .wTotalLength = UVC_DT_HEADER_SIZE(1) + terminals.size, .dwClockFrequency = SECOND,
	    .bInCollection = 1, .baInterfaceNr = { STREAM_INTERFACE });
	put_and_free(to, terminals);
}

static void describe_stream_interface(struct bytes *to, const struct camera *camera)
{
	const uint8_t header_size = UVC_DT_INPUT_HEADER_SIZE(1, camera->count);
	struct bytes formats = { 0 };

	for (uint8_t i = 0; i < camera->count; i++)
		describe_format(&formats, &camera->formats[i], i + 1);
	PUT(to, usb_interface_descriptor, USB_DT_INTERFACE, STREAM_INTERFACE, .bNumEndpoints = 1,
	    .bInterfaceClass = USB_CLASS_VIDEO, .bInterfaceSubClass = UVC_SC_VIDEOSTREAMING);
	put(to, &(struct UVC_INPUT_HEADER_DESCRIPTOR(1, 2)){
			header_size, USB_DT_CS_INTERFACE, UVC_VS_INPUT_HEADER, camera->count,
			header_size + formats.size, STREAM_ENDPOINT,
			.bTerminalLink = STREAM_TERMINAL, .bControlSize = 1 });
	put_and_free(to, formats);
	put(to, &(struct usb_endpoint_descriptor){ USB_DT_ENDPOINT_SIZE, USB_DT_ENDPOINT,
						   STREAM_ENDPOINT, USB_ENDPOINT_XFER_BULK,
						   .wMaxPacketSize = 512 });
}

static void describe_configuration(struct bytes *to, const struct camera *camera)
{
	struct bytes interfaces = { 0 };

	describe_control_interface(&interfaces);
	describe_stream_interface(&interfaces, camera);
	PUT(to, usb_config_descriptor, USB_DT_CONFIG, USB_DT_CONFIG_SIZE + interfaces.size,
	    INTERFACES, .bConfigurationValue = 1, .bmAttributes = USB_CONFIG_ATT_ONE);
	put_and_free(to, interfaces);
}

static void describe_name(struct bytes *to, const char *name)
{
	bytes_append(to, (uint8_t[]){ 2 + 2 * strlen(name), USB_DT_STRING }, 2);
	for (; *name; name++)
		bytes_append(to, (char[]){ *name, 0 }, 2);
}

static bool describe(struct bytes *to, const struct camera *camera, uint16_t type_and_index)
{
	switch (type_and_index) {
	case USB_DT_DEVICE << 8:
		/* The numbers of Linux's own webcam gadget, for which uvcvideo has no quirk. */
		PUT(to, usb_device_descriptor, USB_DT_DEVICE, .bcdUSB = 0x200,
		    .bMaxPacketSize0 = 64, .idVendor = 0x1d6b, .idProduct = 0x102,
		    .iProduct = NAME_STRING, .bNumConfigurations = 1);
		return true;
	case USB_DT_CONFIG << 8:
		describe_configuration(to, camera);
		return true;
	case USB_DT_STRING << 8 | LANGUAGES_STRING:
		put(to, (uint8_t[]){ 4, USB_DT_STRING, 0x09, 0x04 }); /* English */
		return true;
	case USB_DT_STRING << 8 | NAME_STRING:
		describe_name(to, camera->name);
		return true;
	default:
		return false;
	}
}

static struct mode *chosen_mode(struct camera *camera)
{
	return &camera->formats[camera->format].modes[camera->mode];
}

static uint8_t from_index(uint8_t index, uint8_t count)
{
	return index >= 1 && index <= count ? index - 1 : 0;
}

/* uvcvideo asks only for intervals that are listed, or for none. */
static void choose(struct camera *camera, const struct bytes *data)
{
	struct uvc_streaming_control wish = { 0 };

	memcpy(&wish, data->data, data->size < sizeof(wish) ? data->size : sizeof(wish));
	camera->format = from_index(wish.bFormatIndex, camera->count);
	camera->mode = from_index(wish.bFrameIndex, camera->formats[camera->format].count);
	camera->interval = wish.dwFrameInterval;
	camera->sent = 0;
}

static void report_choice(struct camera *camera, struct bytes *to)
{
	const struct mode *mode = chosen_mode(camera);
	const struct uvc_streaming_control choice = {
		.bFormatIndex = camera->format + 1,
		.bFrameIndex = camera->mode + 1,
		.dwFrameInterval = camera->interval ? camera->interval : mode->intervals[0],
		.dwMaxVideoFrameSize = largest_frame(mode),
		.dwMaxPayloadTransferSize = PAYLOAD_SIZE,
	};

	bytes_append(to, &choice, sizeof(choice));
}

bool camera_control(struct camera *camera, const struct usb_ctrlrequest *request,
		    struct bytes *data)
{
	bool asks = request->bRequestType & USB_DIR_IN;

	if ((request->bRequestType & USB_TYPE_MASK) == USB_TYPE_STANDARD)
		return !asks || (request->bRequest == USB_REQ_GET_DESCRIPTOR &&
				 describe(data, camera, request->wValue));
	if (request->wIndex != STREAM_INTERFACE)
		return false;
	if (asks)
		report_choice(camera, data);
	else
		choose(camera, data);
	return true;
}

static const struct bytes *chosen_frame(struct camera *camera)
{
	struct mode *mode = chosen_mode(camera);

	if (!mode->frame.size) {
		mode->frame = bars_draw(mode->picture);
		if (camera->omits_end_marker && mode->picture.fourcc == V4L2_PIX_FMT_MJPEG)
			mode->frame.size -= END_MARKER_SIZE;
	}
	return &mode->frame;
}

size_t camera_payload(struct camera *camera, uint8_t payload[PAYLOAD_SIZE])
{
	const struct bytes *frame = chosen_frame(camera);
	size_t left = frame->size - camera->sent;
	size_t size = left < PAYLOAD_SIZE - HEADER_SIZE ? left : PAYLOAD_SIZE - HEADER_SIZE;

	camera->odd_frame ^= !camera->sent;
	payload[0] = HEADER_SIZE;
	payload[1] = UVC_STREAM_EOH | (camera->odd_frame ? UVC_STREAM_FID : 0) |
		     (size == left ? UVC_STREAM_EOF : 0);
	memcpy(payload + HEADER_SIZE, frame->data + camera->sent, size);
	camera->sent = size == left ? 0 : camera->sent + size;
	return HEADER_SIZE + size;
}
