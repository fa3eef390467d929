/* The JPEG codecs once more, for the version of libjpeg that the build machine does not have. */
#define FOR_OTHER_LIBJPEG

#define codec_catch_errors other_codec_catch_errors
#define codec_reset other_codec_reset
#define codec_use_arena other_codec_use_arena
#define decoder_load other_decoder_load
#define encoder_load other_encoder_load
#define libjpeg other_libjpeg
#define libjpeg_load other_libjpeg_load

#include "pixels/decoder.h"
#include "pixels/encoder.h"
#include "pixels/libjpeg.h"

#ifdef LIBJPEG_OTHER_VERSION
/* NOLINTBEGIN(bugprone-suspicious-include) */
#include "pixels/decoder.c"
#include "pixels/encoder.c"
#include "pixels/libjpeg.c"
/* NOLINTEND(bugprone-suspicious-include) */
#endif
