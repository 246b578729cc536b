// The program's `operator new`, which asks Linux for huge pages. A run touches most of its memory only a few times, so
// with pages of 4 kB it can spend a third of its time on page faults, above all in a virtual machine.

#include <cstdlib>

#ifdef __has_feature
#if __has_feature(address_sanitizer)
#define FACET_SANITIZED
#endif
#endif

#if defined(__GLIBC__) && !defined(__SANITIZE_ADDRESS__) && !defined(FACET_SANITIZED)

#include <malloc.h>
#include <sys/mman.h>
#include <unistd.h>

#include <atomic>
#include <cstdint>
#include <new>

namespace {

/// The heap grows in long steps, since `malloc` touches each end before it can be advised. Until then they cost
/// nothing.
constexpr int heap_growth = 64 << 20;
/// A larger array that does not fit in the heap is mapped apart, and goes back to the system when it is freed.
constexpr int own_mapping = 32 << 20;

/// The advice may be refused, and the memory is then as good as before.
void advise_huge_pages(char* begin, const char* end) {
  static const auto page = static_cast<std::uintptr_t>(getpagesize());
  begin -= reinterpret_cast<std::uintptr_t>(begin) % page;
  madvise(begin, end - begin, MADV_HUGEPAGE);
}

void advise_new_heap() {
  static std::atomic<char*> known_end = [] {
    mallopt(M_TOP_PAD, heap_growth);
    mallopt(M_TRIM_THRESHOLD, 2 * heap_growth);
    mallopt(M_MMAP_THRESHOLD, own_mapping);
    return static_cast<char*>(sbrk(0));
  }();
  char* const end = static_cast<char*>(sbrk(0));
  if (end == known_end.load(std::memory_order_relaxed)) return;
  if (char* const last = known_end.exchange(end); last < end) advise_huge_pages(last, end);
}

void* advised(void* memory, std::size_t size) {
  if (memory == nullptr) throw std::bad_alloc();
  advise_new_heap();
  if (size >= own_mapping) advise_huge_pages(static_cast<char*>(memory), static_cast<char*>(memory) + size);
  return memory;
}

}  // namespace

void* operator new(std::size_t size) { return advised(std::malloc(size > 0 ? size : 1), size); }

void* operator new(std::size_t size, std::align_val_t alignment) {
  return advised(memalign(static_cast<std::size_t>(alignment), size > 0 ? size : 1), size);
}

void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t /*size*/) noexcept { std::free(memory); }
void operator delete(void* memory, std::align_val_t /*alignment*/) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t /*size*/, std::align_val_t /*alignment*/) noexcept { std::free(memory); }

#endif
