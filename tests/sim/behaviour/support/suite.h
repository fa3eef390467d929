/* All that a file of cases needs. */
#ifndef BEHAVIOUR_SUITE_H
#define BEHAVIOUR_SUITE_H

#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "controls.h"
#include "dmabuf.h"
#include "patience.h"
#include "process.h"
#include "stream.h"

#endif
