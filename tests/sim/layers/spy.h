/* Watches the library from within, by the linker's --wrap. Each test has a process of its own. */
#ifndef SIM_LAYERS_SPY_H
#define SIM_LAYERS_SPY_H

#include <stdatomic.h>
#include <stdint.h>

struct spy {
	atomic_uint critical_sections; /* of the program's calls; each costs two system calls */
	atomic_uint conversions;       /* that have been started */
	/* Each may be NULL. */
	void (*after_ioctl)(int fd, uint32_t request, void *arg, int result);
	void (*before_start)(void);
	void (*_Atomic before_finish)(void); /* called once */
};

extern struct spy spy;

#endif
