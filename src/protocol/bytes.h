// The scalars of the protocol, little-endian on every machine. help("fspg_protocol") has the rest.
#pragma once

#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <vector>

namespace fspg::wire {

using Bytes = std::vector<std::uint8_t>;
using Texts = std::vector<std::string>;

constexpr std::size_t kMaxText = 1U << 16U;

// Bytes that break the protocol. The message never quotes text from the peer.
class Malformed : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

class Writer {
 public:
  void whole(std::uint64_t value, int width);
  void flag(bool value) { whole(value ? 1 : 0, 1); }
  void count(std::size_t value) { whole(value, 4); }
  void index(int value) { whole(static_cast<std::uint32_t>(value), 4); }
  void number(double value);
  void numbers(const std::vector<double>& values);  // without their count
  void text(const std::string& value);
  void texts(const Texts& values);
  void raw(const Bytes& value) { bytes_.insert(bytes_.end(), value.begin(), value.end()); }

  const Bytes& bytes() const { return bytes_; }

 private:
  Bytes bytes_;
};

// Every read either returns a value within the stated bounds or throws Malformed, naming `what`.
// A Reader borrows its bytes.
class Reader {
 public:
  explicit Reader(const Bytes& bytes) : bytes_(bytes) {}
  explicit Reader(Bytes&&) = delete;

  std::uint64_t whole(int width, const char* what);
  int byte(int least, int most, const char* what);
  int index(int least, int most, const char* what);
  bool flag(const char* what) { return byte(0, 1, what) == 1; }

  // The length of a list whose items take at least `item_bytes` each. It must fit in what is left,
  // so a message cannot make its reader allocate more than a fixed multiple of its own size.
  int count(std::size_t item_bytes, const char* what);

  double number(const char* what);  // finite
  double non_negative(const char* what);
  std::string text(const char* what);  // UTF-8 without NUL, at most kMaxText bytes
  Texts texts(const char* what);
  Bytes raw(std::size_t size, const char* what);

  std::size_t left() const { return bytes_.size() - at_; }
  void finish() const;  // nothing may be left

 private:
  const Bytes& bytes_;
  std::size_t at_ = 0;
};

// Throws Malformed("<what> <fault>") unless `holds`.
void require(bool holds, const char* what, const char* fault);

}  // namespace fspg::wire
