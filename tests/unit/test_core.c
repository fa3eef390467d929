/* The registers and checks that every layer relies on. */
#include <criterion/criterion.h>
#include <fcntl.h>
#include <pthread.h>
#include <sys/mman.h>

#include "os/descriptors.h"
#include "os/unmapping.h"
#include "os/user.h"
#include "stack/mappings.h"

Test(user, finds_a_bad_page_anywhere_in_a_range)
{
	const size_t page = page_size();

	for (size_t bad = 0; bad < 5; bad++) {
		uint8_t *pages = mmap(NULL, 5 * page, PROT_READ | PROT_WRITE,
				      MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

		cr_assert(user_writable(pages + 1, 5 * page - 1));
		mprotect(pages + bad * page, page, PROT_READ);
		cr_assert(user_readable(pages + 1, 5 * page - 1));
		cr_assert_not(user_writable(pages + 1, 5 * page - 1));
		mprotect(pages + bad * page, page, PROT_NONE);
		cr_assert_not(user_readable(pages + 1, 5 * page - 1));
		munmap(pages, 5 * page);
	}
	cr_assert_not(user_readable(NULL, 1));
	cr_assert_not(user_readable(&page, SIZE_MAX));
}

Test(descriptors, the_table_grows_and_keeps_its_entries)
{
	static int object;

	cr_assert_eq(descriptor_set(5, DESCRIPTOR_DEVICE, &object), 0);
	cr_assert_eq(descriptor_set(100000, DESCRIPTOR_UNAIDED, NULL), 0);
	cr_assert_eq(descriptor_object(5, DESCRIPTOR_DEVICE), &object);
	cr_assert_null(descriptor_object(5, DESCRIPTOR_OWN));
	cr_assert_eq(descriptor_next(6, UINT32_MAX), 100000);
	cr_assert_eq(descriptor_kind(-1), DESCRIPTOR_OTHER);
}

Test(descriptors, an_own_descriptor_moves_out_of_the_way)
{
	const int original = open("/dev/null", O_RDONLY);
	const int another = open("/dev/null", O_RDONLY);
	struct own_fd own = { 0 };

	cr_assert_eq(own_duplicate(&own, original), 0);

	const int first = own_number(&own);

	cr_assert_eq(own_vacate(first), 0);
	cr_assert_eq(fcntl(first, F_GETFD), -1);
	cr_assert_eq(fcntl(own_number(&own), F_GETFD), FD_CLOEXEC);
	cr_assert(same_open_file(original, own_number(&own)));
	cr_assert_not(same_open_file(another, own_number(&own)));
	own_close(&own);
	cr_assert_eq(descriptor_next(0, UINT32_MAX), -1);
}

Test(mappings, a_hole_splits_a_mapping)
{
	const size_t page = page_size();
	const struct mapping whole = { .start = 16 * page, .end = 19 * page, .token = 7 };
	struct mapping found;
	size_t cursor = 0;

	cr_assert_eq(mappings_add(&whole), 0);
	cr_assert(mappings_remove((void *)(17 * page), 1, &found));
	cr_assert_not(mappings_overlap((void *)(17 * page), page));
	cr_assert(mappings_next(7, &cursor, &found));
	cr_assert_eq(found.end, 17 * page);
	cr_assert(mappings_next(7, &cursor, &found));
	cr_assert_eq(found.skipped, 2 * page);
	cr_assert_not(mappings_next(7, &cursor, &found));
}

Test(descriptors, a_number_beyond_the_table_is_some_other_file)
{
	for (int in_use = 0; in_use < 2; in_use++) {
		const int size = (int)atomic_load(&descriptor_table)->size;

		cr_assert_eq(descriptors_in_use(), in_use);
		cr_assert_eq(descriptor_kind(-1), DESCRIPTOR_OTHER);
		cr_assert_eq(descriptor_kind(size), DESCRIPTOR_OTHER);
		cr_assert_eq(descriptor_kind(INT32_MAX), DESCRIPTOR_OTHER);
		cr_assert_eq(descriptor_set(size, DESCRIPTOR_UNAIDED, NULL), 0);
		cr_assert_eq(descriptor_kind(size), DESCRIPTOR_UNAIDED);
	}
}

static void *unmap_nothing(void *done)
{
	unmapping_begin();
	atomic_store((atomic_bool *)done, true);
	unmapping_end();
	return NULL;
}

Test(unmapping, waits_for_a_background_copy)
{
	atomic_bool done = false;
	pthread_t thread;

	background_copy_begin();
	cr_assert_eq(pthread_create(&thread, NULL, unmap_nothing, &done), 0);
	usleep(10000);
	cr_assert_not(atomic_load(&done));
	background_copy_end();
	cr_assert_eq(pthread_join(thread, NULL), 0);
	cr_assert(atomic_load(&done));
}
