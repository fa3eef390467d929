AC_PREREQ([2.69])
AC_INIT([v4l2-shim], [0.1.0])
AC_CONFIG_SRCDIR([src/stack/layer.h])
AC_CONFIG_AUX_DIR([build-aux])
AC_CONFIG_HEADERS([config.h])
AM_INIT_AUTOMAKE([1.14 foreign subdir-objects dist-xz no-dist-gzip tar-ustar -Wall])
AM_SILENT_RULES([yes])

AC_PROG_CC
AM_PROG_AR
AC_PROG_RANLIB
AC_PROG_SED

AC_CHECK_HEADER([linux/videodev2.h], [],
	[AC_MSG_ERROR([the kernel's headers are missing (Debian: linux-libc-dev)])],
	[#include <sys/time.h>])
AC_SEARCH_LIBS([dlsym], [dl])
AC_SEARCH_LIBS([pthread_create], [pthread])

dnl The library interposes these where libc has them.
AC_CHECK_FUNCS([fcntl64 closefrom epoll_pwait2])
AC_CHECK_FUNCS([__ioctl_time64 __ppoll64_chk __epoll_pwait2_time64 __ppoll_time64])

AC_ARG_ENABLE([werror],
	[AS_HELP_STRING([--enable-werror], [treat compiler warnings as errors])])
WARNINGS="-Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wformat=2 -Wvla"
AS_IF([test "$enable_werror" = yes], [WARNINGS="$WARNINGS -Werror"])
AC_SUBST([WARNINGS])

dnl The library is loaded into every process, so it gets all the hardening that the compiler has.
saved_CFLAGS=$CFLAGS
for flag in -fstack-protector-strong -fstack-clash-protection -fcf-protection \
	-mbranch-protection=standard -Wl,-z,relro -Wl,-z,now -Wl,-z,separate-code -Wl,-z,noexecstack
do
	CFLAGS="$saved_CFLAGS -Werror -Wl,--fatal-warnings $flag"
	AC_LINK_IFELSE([AC_LANG_PROGRAM()], [AS_CASE([$flag],
		[-Wl,*], [HARDENING_LDFLAGS="$HARDENING_LDFLAGS $flag"],
		[HARDENING_CFLAGS="$HARDENING_CFLAGS $flag"])])
done
CFLAGS=$saved_CFLAGS
AC_COMPILE_IFELSE([AC_LANG_SOURCE([[
#if defined(_FORTIFY_SOURCE) || !defined(__OPTIMIZE__)
#error the builder has chosen a level, or there can be none
#endif
]])], [HARDENING_CFLAGS="$HARDENING_CFLAGS -D_FORTIFY_SOURCE=2"])
AC_SUBST([HARDENING_CFLAGS])
AC_SUBST([HARDENING_LDFLAGS])

m4_include([src/tools/wrapper/loader.m4])
SHIM_LOADER_LIBS

dnl The library needs none of the following, so each is optional.
AC_CHECK_HEADER([gelf.h], [AC_CHECK_LIB([elf], [elf_begin], [have_libelf=yes])])
AM_CONDITIONAL([HAVE_LIBELF], [test "$have_libelf" = yes])
AS_IF([test "$have_libelf" != yes],
	[AC_MSG_WARN([libelf is missing (Debian: libelf-dev): v4l2-shim-doctor is left out])])

dnl The library loads libjpeg at run time. Only the tests link to it.
AC_CHECK_HEADERS([jpeglib.h], [AC_SUBST([JPEG_LIBS], [-ljpeg])],
	[AC_MSG_WARN([libjpeg's headers are missing (Debian: libjpeg-dev): MJPEG will not be converted])])

AC_CHECK_HEADER([criterion/criterion.h],
	[AC_CHECK_LIB([criterion], [criterion_initialize], [have_criterion=yes])])
AM_CONDITIONAL([HAVE_CRITERION], [test "$have_criterion" = yes])
AS_IF([test "$have_criterion" != yes],
	[AC_MSG_WARN([Criterion is missing (Debian: libcriterion-dev): no unit tests])])

AC_CONFIG_FILES([Makefile])
AC_OUTPUT
