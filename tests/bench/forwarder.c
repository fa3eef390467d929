/* The least that an interposer can be: each of the measured calls, passed straight on. */
#include <dlfcn.h>
#include <stdint.h>

/* Linux passes the arguments of all these alike, and none takes more than syscall(). */
typedef intptr_t function(intptr_t, intptr_t, intptr_t, intptr_t, intptr_t, intptr_t, intptr_t);

#define FORWARD(name)                                                                              \
	function forward_##name __asm__(#name);                                                    \
	intptr_t forward_##name(intptr_t a, intptr_t b, intptr_t c, intptr_t d, intptr_t e,        \
				intptr_t f, intptr_t g)                                            \
	{                                                                                          \
		static function *next;                                                             \
                                                                                                   \
		if (__builtin_expect(!next, 0))                                                    \
			next = (function *)dlsym(RTLD_NEXT, #name);                                \
		return next(a, b, c, d, e, f, g);                                                  \
	}

FORWARD(read)
FORWARD(ioctl)
FORWARD(poll)
FORWARD(syscall)
FORWARD(mmap64)
FORWARD(munmap)
FORWARD(open64)
FORWARD(close)
