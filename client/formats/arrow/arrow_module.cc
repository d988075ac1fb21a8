#include "client/formats/arrow/arrow_module.h"

#include <dlfcn.h>
#include <link.h>
#include <sys/mman.h>
#include <unistd.h>

#include <filesystem>
#include <span>
#include <string_view>

#include "absl/strings/str_cat.h"
#include "client/formats/io/paths.h"

namespace ccf {
namespace {

absl::StatusOr<const ArrowModule*> OpenArrowModule() {
  std::error_code error;
  const std::filesystem::path program = std::filesystem::read_symlink("/proc/self/exe", error);
  if (error) return FileError(error.value(), "read", "/proc/self/exe");
  const std::string path = program.parent_path().parent_path() / "lib/ccf/arrow/ccf_arrow.so";
  if (access(path.c_str(), F_OK) != 0) {
    return absl::FailedPreconditionError(
        absl::StrCat("Parquet and Arrow files need ", DisplayName(path),
                     ", which is missing\nIn a checkout, scripts/setup builds it."));
  }
  void* const library = dlopen(path.c_str(), RTLD_NOW | RTLD_LOCAL);
  void* const entry = library == nullptr ? nullptr : dlsym(library, "CcfArrowModule");
  if (entry == nullptr) {
    return absl::FailedPreconditionError(absl::StrCat("cannot load Apache Arrow: ", dlerror()));
  }
  return reinterpret_cast<decltype(&CcfArrowModule)>(entry)();
}

// Segments that are never written to can be read from their file again.
int ReleaseIfArrow(dl_phdr_info* library, size_t /*size*/, void* /*context*/) {
  const std::string_view name = BaseName(library->dlpi_name);
  if (!name.starts_with("libarrow") && !name.starts_with("libparquet")) return 0;
  const uintptr_t page = sysconf(_SC_PAGESIZE);
  for (const auto& segment : std::span(library->dlpi_phdr, library->dlpi_phnum)) {
    if (segment.p_type != PT_LOAD || (segment.p_flags & PF_W) != 0) continue;
    const uintptr_t start = library->dlpi_addr + segment.p_vaddr;
    const uintptr_t begin = (start + page - 1) / page * page;
    const uintptr_t end = (start + segment.p_memsz) / page * page;
    // NOLINTNEXTLINE(performance-no-int-to-ptr): the loader gives addresses as integers.
    if (begin < end) madvise(reinterpret_cast<void*>(begin), end - begin, MADV_DONTNEED);
  }
  return 0;
}

}  // namespace

absl::StatusOr<const ArrowModule*> LoadArrowModule() {
  static const auto* const module = new absl::StatusOr<const ArrowModule*>(OpenArrowModule());
  return *module;
}

void ReleaseArrowCode() { dl_iterate_phdr(ReleaseIfArrow, nullptr); }

}  // namespace ccf
