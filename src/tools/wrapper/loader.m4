dnl Sets LOADER_LIBS to each value that $LIB may have in the loader of this build's programs.
dnl Debian has two loaders for each x86 word size: the multiarch one and the biarch one.
AC_DEFUN([SHIM_LOADER_LIBS], [
AC_ARG_VAR([LOADER_LIBS], [what the dynamic loader may expand $LIB to, such as "lib64"])
AC_MSG_CHECKING([what the loader expands \$LIB to])
AS_IF([test -z "$LOADER_LIBS"], [
	multiarch=`$CC $CFLAGS -print-multiarch 2>/dev/null`
	os_directory=`$CC $CFLAGS -print-multi-os-directory 2>/dev/null`
	AS_CASE([$multiarch:$os_directory],
		[i386-linux-gnu:*], [LOADER_LIBS="lib/$multiarch lib32"],
		[x86_64-linux-gnu:*], [LOADER_LIBS="lib/$multiarch lib64"],
		[?*:*], [LOADER_LIBS=lib/$multiarch],
		[:../lib*], [LOADER_LIBS=${os_directory@%:@../}],
		[LOADER_LIBS=lib])])
AC_MSG_RESULT([$LOADER_LIBS])
])
