"""derive_headers.py old|new INSTALLED OUT: makes kernel headers of another age from those at hand.

"old" takes out what came after Linux 4.4, and "new" puts in the buffer calls of Linux 6.10.
"""

import re
import sys
from pathlib import Path

LATER_HEADERS = "dma-buf dma-heap openat2 sync_file udmabuf".split()

LATER_NAMES = r"""(?x: VIDIOC_REMOVE_BUFS | MEDIA_REQUEST_IOC_\w+ | MEDIA_IOC_REQUEST_ALLOC | V4L2_(
    BUF_CAP_\w+ | BUF_TYPE_META_\w+ | BUF_FLAG_(IN_REQUEST|REQUEST_FD|M2M_HOLD_CAPTURE_BUF)
    | CAP_(META_\w+|TOUCH|IO_MC|EDID) | MEMORY_FLAG_\w+ | TYPE_IS_(CAPTURE|VALID) | \w+_OPRGB
    | FMT_FLAG_(?!COMPRESSED|EMULATED)\w+ | META_FMT_\w+ | TCH_FMT_\w+ | INPUT_TYPE_TOUCH
    | CTRL_WHICH_\w+ | CTRL_ID2WHICH | CTRL_FLAG_(MODIFY_LAYOUT|DYNAMIC_ARRAY) | DEC_CMD_FLUSH
    | CTRL_TYPE_(AREA|RECT|(HDR10|H264|FWHT|VP8|VP9|MPEG2|HEVC|AV1)_\w+) | HSV_ENC_\w+
    | EVENT_CTRL_CH_DIMENSIONS | DV_FL_(HAS_\w+|FIRST_FIELD_EXTRA_LINE|CAN_DETECT_REDUCED_FPS)
    | PIX_FMT_(FLAG_SET_CSC|(YUV|YVU)(422|444)M|(BGR|RGB)[AX]\d+|[AX]BGR(444|555)|HSV\d+|YUV24
        | [AX]YUV32|VUY[AX]32|YUV[AX]32|P01\d\w*|Y14|Y10P|Y8I|Y12I|Z16|HEVC\w*|VP9\w*|FWHT\w*
        | \w+_SLICE|VP8_FRAME|NV12M?_\d\w+)))"""

# Structures whose reserved words have since been named: (first member that changed, the old tail).
OLD_TAILS = {
    "v4l2_requestbuffers": ("capabilities", "__u32 reserved[2];"),
    "v4l2_create_buffers": ("capabilities", "__u32 reserved[8];"),
    "v4l2_fmtdesc": ("mbus_code", "__u32 reserved[4];"),
}

OLD_EDITS = [
    (r"union \{\s*__s32\s+request_fd;\s*__u32\s+reserved;\s*\};", "__u32 reserved;"),
    (r"__s32\s+request_fd;\s*__u32\s+reserved\[1\];", "__u32 reserved[2];"),
    (r"union \{\s*__u32\s+ctrl_class;\s*__u32\s+which;\s*\};", "__u32 ctrl_class;"),
    (r"union \{\s*(__u\d+\s+ycbcr_enc;)\s*__u\d+\s+hsv_enc;\s*\};", r"\1"),
    (r"struct v4l2_meta_format\s+meta;", ""),
    (r"struct v4l2_area\s*\*p_area;", ""),
    (r"(struct v4l2_(meta_format|area|remove_buffers)|enum v4l2_hsv_encoding) \{[^}]*\}.*?;", ""),
    (r"static __inline__ __u64 v4l2_timeval_to_ns[^}]*\}", ""),
    (r"\|\|\s*\(type\) == V4L2_BUF_TYPE_META_OUTPUT", ""),
    (rf"(?m)^#\s*define\s+{LATER_NAMES}\b.*$", ""),
    (rf"(?m)^\s*{LATER_NAMES}\s*=.*$", ""),
    (r"_OPRGB\b", "_ADOBERGB"),
    (r"(?m)^#define (V4L2_\w+_ADOBERGB)\s+\1$", ""),
    (rf"(?m)^#define \w+\s+{LATER_NAMES}$", ""),
]

NEW_CALLS = """
#ifndef VIDIOC_REMOVE_BUFS
#define V4L2_BUF_CAP_SUPPORTS_MAX_NUM_BUFFERS (1 << 7)
#define V4L2_BUF_CAP_SUPPORTS_REMOVE_BUFS (1 << 8)
struct v4l2_remove_buffers { __u32 index; __u32 count; __u32 type; __u32 reserved[13]; };
#define VIDIOC_REMOVE_BUFS _IOWR('V', 104, struct v4l2_remove_buffers)
#endif
"""


def read(path: Path) -> str:
    text = re.sub(r"(?s)/\*.*?\*/", "", path.read_text(encoding="utf-8"))
    return text.replace("\\\n", " ")


def with_tail(text: str, structure: str, member: str, tail: str) -> str:
    return re.sub(rf"(struct {structure} \{{[^}}]*?)__u32\s+{member};[^}}]*", rf"\1{tail}", text)


def older(text: str) -> str:
    for structure, (member, tail) in OLD_TAILS.items():
        text = with_tail(text, structure, member, tail)
    text = re.sub(r"(?m)^(\s*V4L2_\w+)_OPRGB(\s*=)", r"\1_ADOBERGB\2", text)
    for pattern, replacement in OLD_EDITS:
        text = re.sub(pattern, replacement, text)
    left = re.search(rf"\b({LATER_NAMES}|request_fd|hsv_enc|mbus_code)\b", text)
    if left:
        sys.exit(f"could not take {left[0]} out of the header")
    return text


def newer(text: str) -> str:
    tail = "__u32 capabilities; __u32 flags; __u32 max_num_buffers; __u32 reserved[5];"
    return with_tail(text, "v4l2_create_buffers", "capabilities", tail) + NEW_CALLS


def main(age: str, installed: Path, out: Path) -> None:
    out.mkdir(parents=True)
    derive = {"old": older, "new": newer}[age]
    (out / "videodev2.h").write_text(derive(read(installed / "videodev2.h")), encoding="utf-8")
    if age == "old":
        (out / "media.h").write_text(older(read(installed / "media.h")), encoding="utf-8")
        for name in LATER_HEADERS:
            (out / f"{name}.h").write_text('#error "Linux 4.4 has no such header"\n')


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]), Path(sys.argv[3]))
