// The engine's large allocations, and the account that they are charged to.

#ifndef CCF_ENGINE_RUNTIME_BUFFER_H_
#define CCF_ENGINE_RUNTIME_BUFFER_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <type_traits>

namespace ccf {

// A buffer of several of these starts on one, so that all but its remainder is quick to reach.
inline constexpr size_t kHugePageBytes = size_t{2} << 20;

// Counts the bytes held in Buffers. It refuses nothing: each step of a job sizes its buffers from
// what is available. Thread-safe.
class MemoryAccount {
 public:
  explicit MemoryAccount(uint64_t budget) : budget_(budget) {}

  uint64_t available() const {
    const uint64_t used = used_ + withheld_;
    return used < budget_ ? budget_ - used : 0;
  }
  uint64_t peak() const { return peak_; }
  // Counts this much as taken from now on.
  void Withhold(uint64_t bytes) { withheld_ = bytes; }

 private:
  template <typename T>
  friend class Buffer;

  // Memory comes straight from the system and goes straight back, so that what one step frees is
  // no longer resident when the next step allocates.
  void* Allocate(size_t bytes);
  void Shrink(void* memory, size_t bytes, size_t new_bytes);
  void Free(void* memory, size_t bytes);

  const uint64_t budget_;
  std::atomic<uint64_t> used_ = 0;
  std::atomic<uint64_t> withheld_ = 0;
  std::atomic<uint64_t> peak_ = 0;
};

// An array of fixed size, zeroed. Pages become resident when first touched, which
// is slow, so keep a buffer and reuse it. The account must outlive it.
template <typename T>
class Buffer {
  static_assert(std::is_trivially_copyable_v<T>);

 public:
  Buffer() = default;
  Buffer(MemoryAccount* account, size_t size)
      : data_(static_cast<T*>(account->Allocate(size * sizeof(T))), Deleter{account, size}) {}

  size_t size() const { return data_ ? data_.get_deleter().size : 0; }
  T* data() const { return data_.get(); }
  T& operator[](size_t i) const { return data()[i]; }
  std::span<T> span() const { return {data(), size()}; }

  // Gives back all but the first `new_size` elements, which stay where they are.
  void Shrink(size_t new_size) {
    if (new_size == 0) return data_.reset();
    Deleter& deleter = data_.get_deleter();
    deleter.account->Shrink(data(), deleter.size * sizeof(T), new_size * sizeof(T));
    deleter.size = new_size;
  }

 private:
  struct Deleter {
    void operator()(T* data) const { account->Free(data, size * sizeof(T)); }
    MemoryAccount* account;
    size_t size;
  };

  std::unique_ptr<T, Deleter> data_{nullptr, Deleter{}};
};

}  // namespace ccf

#endif  // CCF_ENGINE_RUNTIME_BUFFER_H_
