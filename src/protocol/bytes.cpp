#include "protocol/bytes.h"

#include <cmath>
#include <cstring>
#include <limits>

namespace fspg::wire {
namespace {

// Shortest forms only, and no surrogates, as R's own validUTF8() has it.
bool is_text(const Bytes& bytes) {
  for (std::size_t i = 0; i < bytes.size();) {
    const unsigned lead = bytes[i++];
    if (lead == 0) return false;
    if (lead < 0x80) continue;
    if (lead < 0xC2 || lead > 0xF4) return false;
    const unsigned more = 1U + (lead >= 0xE0 ? 1U : 0U) + (lead >= 0xF0 ? 1U : 0U);
    unsigned point = lead & (0x3FU >> more);
    for (unsigned k = 0; k < more; ++k) {
      if (i == bytes.size() || (bytes[i] & 0xC0U) != 0x80) return false;
      point = (point << 6U) | (bytes[i++] & 0x3FU);
    }
    const bool overlong = (more == 2 && point < 0x800) || (more == 3 && point < 0x10000);
    if (overlong || point > 0x10FFFF || (point >= 0xD800 && point <= 0xDFFF)) return false;
  }
  return true;
}

int within(std::uint64_t value, int least, int most, const char* what) {
  const auto wide = static_cast<std::int64_t>(value);
  require(wide >= least && wide <= most, what, "is out of range");
  return static_cast<int>(wide);
}

}  // namespace

void require(bool holds, const char* what, const char* fault) {
  if (!holds) throw Malformed(std::string(what) + " " + fault);
}

void Writer::whole(std::uint64_t value, int width) {
  for (int i = 0; i < width; ++i, value >>= 8U) bytes_.push_back(static_cast<std::uint8_t>(value));
}

void Writer::number(double value) {
  std::uint64_t bits = 0;
  std::memcpy(&bits, &value, sizeof bits);
  whole(bits, 8);
}

void Writer::numbers(const std::vector<double>& values) {
  for (const double value : values) number(value);
}

void Writer::text(const std::string& value) {
  count(value.size());
  bytes_.insert(bytes_.end(), value.begin(), value.end());
}

void Writer::texts(const Texts& values) {
  count(values.size());
  for (const std::string& value : values) text(value);
}

std::uint64_t Reader::whole(int width, const char* what) {
  require(static_cast<std::size_t>(width) <= left(), what, "is cut short");
  std::uint64_t value = 0;
  for (int i = width - 1; i >= 0; --i) value = (value << 8U) | bytes_[at_ + i];
  at_ += width;
  return value;
}

int Reader::byte(int least, int most, const char* what) {
  return within(whole(1, what), least, most, what);
}

int Reader::index(int least, int most, const char* what) {
  return within(whole(4, what), least, most, what);
}

int Reader::count(std::size_t item_bytes, const char* what) {
  const int length = index(0, std::numeric_limits<int>::max(), what);
  require(static_cast<std::size_t>(length) <= left() / item_bytes, what,
          "is longer than the message");
  return length;
}

double Reader::number(const char* what) {
  const std::uint64_t bits = whole(8, what);
  double value = 0;
  std::memcpy(&value, &bits, sizeof value);
  require(std::isfinite(value), what, "is NaN or infinite");
  return value;
}

double Reader::non_negative(const char* what) {
  const double value = number(what);
  require(value >= 0, what, "is negative");
  return value;
}

std::string Reader::text(const char* what) {
  const auto size = static_cast<std::size_t>(count(1, what));
  require(size <= kMaxText, what, "is too long");
  const Bytes value = raw(size, what);
  require(is_text(value), what, "is not UTF-8 text");
  return {value.begin(), value.end()};
}

Texts Reader::texts(const char* what) {
  Texts values(count(4, what));
  for (std::string& value : values) value = text(what);
  return values;
}

Bytes Reader::raw(std::size_t size, const char* what) {
  require(size <= left(), what, "is cut short");
  const std::uint8_t* first = bytes_.data() + at_;
  at_ += size;
  return {first, first + size};
}

void Reader::finish() const { require(left() == 0, "the message", "has bytes after its end"); }

}  // namespace fspg::wire
