/*
 * Which versions of libjpeg a build can use. The layout of its structures and the numbers of its
 * messages go with the version in its name: 62 on Debian and Fedora, 8 on Ubuntu, Arch and Alpine.
 * All of them ship libjpeg-turbo, whose headers describe both, so libjpeg_other.c compiles the
 * codecs a second time. This must come before jpeglib.h.
 */
#ifndef SHIM_PIXELS_LIBJPEG_VERSIONS_H
#define SHIM_PIXELS_LIBJPEG_VERSIONS_H

#include <jconfig.h>

#if JPEG_LIB_VERSION >= 90
#define LIBJPEG_OWN_NAME "libjpeg.so.9"
#elif JPEG_LIB_VERSION >= 80
#define LIBJPEG_OWN_NAME "libjpeg.so.8"
#elif JPEG_LIB_VERSION >= 70
#define LIBJPEG_OWN_NAME "libjpeg.so.7"
#else
#define LIBJPEG_OWN_NAME "libjpeg.so.62"
#endif

#if defined(LIBJPEG_TURBO_VERSION) && JPEG_LIB_VERSION == 62
#define LIBJPEG_OTHER_VERSION 80
#define LIBJPEG_OTHER_NAME "libjpeg.so.8"
#elif defined(LIBJPEG_TURBO_VERSION) && JPEG_LIB_VERSION == 80
#define LIBJPEG_OTHER_VERSION 62
#define LIBJPEG_OTHER_NAME "libjpeg.so.62"
#endif

#ifdef LIBJPEG_OTHER_VERSION
#define LIBJPEG_NAMES LIBJPEG_OWN_NAME, LIBJPEG_OTHER_NAME
#else
#define LIBJPEG_NAMES LIBJPEG_OWN_NAME
#endif

#if !defined(LIBJPEG_OTHER_VERSION)
#define LIBJPEG_NAME LIBJPEG_OWN_NAME
#define FROM_OTHER_LIBJPEG(load) NULL
#elif !defined(FOR_OTHER_LIBJPEG)
#define LIBJPEG_NAME LIBJPEG_OWN_NAME
#define FROM_OTHER_LIBJPEG(load) other_##load()
const struct decoder_ops *other_decoder_load(void);
const struct encoder_ops *other_encoder_load(void);
#else
#define LIBJPEG_NAME LIBJPEG_OTHER_NAME
#define FROM_OTHER_LIBJPEG(load) NULL
#define JCONFIG_INCLUDED /* or jpeglib.h would read it again */
#undef JPEG_LIB_VERSION
#define JPEG_LIB_VERSION LIBJPEG_OTHER_VERSION
#undef MEM_SRCDST_SUPPORTED /* version 8 has it without saying so */
#define MEM_SRCDST_SUPPORTED 1
#endif

#endif
