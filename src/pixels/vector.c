#include "pixels/vector.h"

#include <sys/auxv.h>

#if defined(__x86_64__) || defined(__i386__)
#include <cpuid.h>

/* __builtin_cpu_supports() would ask at the start of every process, slowly in a virtual machine. */
static bool probe(void)
{
	const unsigned xmm_and_ymm = 6;
	unsigned a, b, c, d;

	if (!__get_cpuid(1, &a, &b, &c, &d) || !(c & bit_OSXSAVE))
		return false;
	__asm__ volatile("xgetbv" : "=a"(a), "=d"(d) : "c"(0));
	return (a & xmm_and_ymm) == xmm_and_ymm && __get_cpuid_count(7, 0, &a, &b, &c, &d) &&
	       (b & bit_AVX2);
}
#elif defined(__arm__)
#define probe() (getauxval(AT_HWCAP) >> 12 & 1) /* NEON */
#else
#define probe() true
#endif

bool cpu_has_vectors(void)
{
	static _Atomic int answer = -1;

	if (answer < 0)
		answer = probe();
	return answer;
}
