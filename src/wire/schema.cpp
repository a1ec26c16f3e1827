#include "wire/schema.h"

#include <limits>
#include <set>
#include <string_view>

namespace fspg::wire {
namespace {

constexpr std::array kKinds = {"numeric", "date",   "date-time", "duration", "quantity", "logical",
                               "text",    "factor", "ordered",   "object",   "blank"};
constexpr std::array kStorages = {"double", "integer", "matrix"};
constexpr std::array kEncodings = {"", "decomposed", "Latin-1", "unknown"};
// A column takes at least this much: ten empty lists, a width, three choices and two flags.
constexpr std::size_t kLeastColumnBytes = 49;

// Whether text has only letters, digits, the given marks and characters beyond ASCII.
bool is_word(const std::string& text, std::string_view marks) {
  return std::all_of(text.begin(), text.end(), [marks](char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') ||
           static_cast<unsigned char>(c) > 127 || marks.find(c) != std::string_view::npos;
  });
}

// Other libraries read a unit and a zone, so neither may look like a call or a file's path.
void check_unit_and_zone(const Column& column) {
  const std::string& units = column.units;
  const bool has_unit = column.kind == "duration" || column.kind == "quantity";
  const bool known = column.kind == "duration"
                         ? std::count(kDurationUnits.begin(), kDurationUnits.end(), units) > 0
                         : is_word(units, "_%*/.") && units.find('/') != 0;
  require(column.kind == "blank" || has_unit != units.empty(), "a column's unit",
          "does not suit its kind");
  require(known || column.kind == "blank", "a column's unit", "is not a unit");
  require(is_word(column.zone, "_+-:/") && column.zone.find('/') != 0, "a column's time zone",
          "is not the name of one");
}

Column read_column(Reader& in) {
  Column column;
  column.name = in.text("a column's name");
  require(!column.name.empty(), "a column's name", "is empty");
  column.kind = read_choice(in, kKinds, "a column's kind");
  column.storage = read_choice(in, kStorages, "a column's storage");
  column.encoding = read_choice(in, kEncodings, "a column's encoding");
  column.class_name = in.text("a column's class");
  column.units = in.text("a column's unit");
  column.zone = in.text("a column's time zone");
  check_unit_and_zone(column);
  column.width = in.index(1, std::numeric_limits<int>::max(), "a column's width");
  column.computed = in.flag("a column's flag");
  column.unlabelled = in.flag("a column's flag");
  read_used(in, "a level", column.levels, column.used_levels);
  read_used(in, "a code", column.codes, column.used_codes);
  column.labels = in.texts("a label");
  require(column.labels.size() == column.codes.size(), "a code", "has no label");
  column.missing = in.texts("a missing code");
  column.compared = in.texts("a compared text");
  column.variants = in.texts("a variant");
  require(column.variants.size() == column.compared.size(), "a compared text", "has no variant");
  return column;
}

}  // namespace

void write_used(Writer& out, const Texts& texts, const Indices& used) {
  out.texts(texts);
  for (const int count : used) out.flag(count != 0);
}

void read_used(Reader& in, const char* what, Texts& texts, Indices& used) {
  texts = in.texts(what);
  require(texts.size() <= kMaxLevels, "a variable", "has too many levels");
  require(std::set(texts.begin(), texts.end()).size() == texts.size(), what, "is repeated");
  used.resize(texts.size());
  for (int& flag : used) flag = in.byte(0, 1, "a level's flag");
}

void write_schema(Writer& out, const Schema& schema) {
  if (schema.empty()) return;
  out.count(schema.size());
  for (const Column& column : schema) {
    out.text(column.name);
    out.whole(choice_position(column.kind, kKinds), 1);
    out.whole(choice_position(column.storage, kStorages), 1);
    out.whole(choice_position(column.encoding, kEncodings), 1);
    out.text(column.class_name);
    out.text(column.units);
    out.text(column.zone);
    out.index(column.width);
    out.flag(column.computed);
    out.flag(column.unlabelled);
    write_used(out, column.levels, column.used_levels);
    write_used(out, column.codes, column.used_codes);
    for (const Texts* texts :
         {&column.labels, &column.missing, &column.compared, &column.variants}) {
      out.texts(*texts);
    }
  }
}

Schema read_schema(Reader& in) {
  Schema schema;
  if (in.left() >= kLeastColumnBytes) {
    std::set<std::string> names;
    for (int left = in.count(kLeastColumnBytes, "the list of columns"); left > 0; --left) {
      schema.push_back(read_column(in));
      require(names.insert(schema.back().name).second, "a column", "is repeated");
    }
  }
  in.finish();
  return schema;
}

}  // namespace fspg::wire
