#include "wire/model.h"

#include <array>
#include <cstddef>
#include <limits>
#include <set>

namespace fspg::wire {
namespace {

constexpr int kMaxInt = std::numeric_limits<int>::max();
// R describes a model by a full table of its variables against its terms.
constexpr std::size_t kMaxTable = 25'000'000;

constexpr std::array kKinds = {"numeric", "date", "date-time", "duration", "offset",
                               "logical", "text", "factor",    "ordered"};
constexpr int kFirstKindWithLevels = 5;
constexpr std::array kContrasts = {"",          "contr.treatment", "contr.poly",
                                   "contr.sum", "contr.helmert",   "contr.SAS"};

void write_variable(Writer& out, const Variable& variable) {
  out.text(variable.name);
  out.text(variable.column);
  out.whole(choice_position(variable.kind, kKinds), 1);
  out.whole(choice_position(variable.units, kDurationUnits), 1);
  out.whole(choice_position(variable.contrasts, kContrasts), 1);
  out.index(variable.width);
  write_used(out, variable.levels, variable.used);
}

Variable read_variable(Reader& in) {
  Variable variable;
  variable.name = in.text("a variable's name");
  require(!variable.name.empty(), "a variable's name", "is empty");
  variable.column = in.text("a column's name");
  variable.kind = read_choice(in, kKinds, "a variable's kind");
  variable.units = read_choice(in, kDurationUnits, "a variable's unit");
  require((variable.kind == "duration") != variable.units.empty(), "a variable's unit",
          "does not suit its kind");
  variable.contrasts = read_choice(in, kContrasts, "a variable's contrast");
  variable.width = in.index(1, kMaxInt, "a variable's width");
  read_used(in, "a level", variable.levels, variable.used);
  const bool categorical = choice_position(variable.kind, kKinds) >= kFirstKindWithLevels;
  require(categorical || variable.levels.empty(), "a variable", "has too many levels");
  return variable;
}

Term read_term(Reader& in, const std::vector<Variable>& variables) {
  Term term;
  int variable = -1;
  for (int left = in.count(5, "a term"); left > 0; --left) {
    variable = in.index(variable + 1, static_cast<int>(variables.size()) - 1, "a term's variable");
    require(variables[variable].kind != "offset", "a term", "holds an offset");
    term.variables.push_back(variable);
    term.coding.push_back(in.byte(1, 2, "a term's coding"));
  }
  require(!term.variables.empty(), "a term", "is empty");
  return term;
}

void write_model(Writer& out, const FormulaDescription& model) {
  out.text(model.formula);
  out.text(model.response);
  out.text(model.constants);
  out.flag(model.intercept);
  out.texts(model.columns);
  out.count(model.variables.size());
  for (const Variable& variable : model.variables) write_variable(out, variable);
  out.count(model.terms.size());
  for (const Term& term : model.terms) {
    out.count(term.variables.size());
    for (std::size_t k = 0; k < term.variables.size(); ++k) {
      out.index(term.variables[k]);
      out.whole(term.coding[k], 1);
    }
  }
}

FormulaDescription read_model(Reader& in) {
  FormulaDescription model;
  model.formula = in.text("the formula");
  model.response = in.text("the response");
  model.constants = in.text("the digest of constants");
  model.intercept = in.flag("the flag for an intercept");
  model.columns = in.texts("a column's name");
  std::set<std::string> names;
  for (int left = in.count(20, "the list of variables"); left > 0; --left) {
    model.variables.push_back(read_variable(in));
    require(names.insert(model.variables.back().name).second, "a variable", "is repeated");
  }
  const auto terms = static_cast<std::size_t>(in.count(9, "the list of terms"));
  require(terms <= kMaxTable / (names.size() + 1), "the model", "has too many terms");
  while (model.terms.size() < terms) model.terms.push_back(read_term(in, model.variables));
  require(model.formula.empty() == model.response.empty(), "the response", "and formula disagree");
  require(!model.formula.empty() || names.empty(), "a variable", "has no formula");
  return model;
}

}  // namespace

Bytes encode(const Description& description) {
  Writer out;
  write_model(out, description.model);
  out.index(description.rows);
  out.index(description.dropped);
  out.index(description.weighted);
  out.number(description.repeats);
  out.index(description.max_batch);
  out.index(description.max_bytes);
  write_schema(out, description.model.schema);
  return out.bytes();
}

Description decode_description(const Bytes& bytes) {
  Reader in(bytes);
  Description description;
  description.model = read_model(in);
  description.rows = in.index(0, kMaxInt, "the count of rows");
  description.dropped = in.index(0, kMaxInt - description.rows, "the count of dropped rows");
  description.weighted = in.index(0, description.rows, "the count of weighted rows");
  description.repeats = in.non_negative("the total weight");
  description.max_batch = in.index(1, kMaxInt, "the limit on queries");
  description.max_bytes = in.index(1, kMaxInt, "the limit on bytes");
  description.model.schema = read_schema(in);
  return description;
}

Bytes encode(const Agreement& agreement) {
  Writer out;
  write_model(out, agreement.model);
  const FoldPlan& plan = agreement.plan;
  out.whole(plan.kind, 1);
  for (const int value : {plan.folds, plan.seed, plan.start}) out.index(value);
  out.count(plan.fold.size());
  for (const int fold : plan.fold) out.index(fold);
  write_schema(out, agreement.model.schema);
  return out.bytes();
}

Agreement decode_agreement(const Bytes& bytes) {
  Reader in(bytes);
  Agreement agreement;
  agreement.model = read_model(in);
  FoldPlan& plan = agreement.plan;
  plan.kind = static_cast<FoldPlan::Kind>(in.byte(0, FoldPlan::kWhole, "the kind of fold plan"));
  const bool folded = plan.kind != FoldPlan::kNone;
  plan.folds = in.index(folded ? 2 : 0, folded ? kMaxInt / 2 : 0, "the number of folds");
  plan.seed = in.index(0, kMaxInt, "the seed");
  plan.start = in.index(0, std::max(plan.folds - 1, 0), "the first fold");
  plan.fold.resize(in.count(4, "the list of folds"));
  const std::size_t expected = plan.kind == FoldPlan::kWhole ? 1 : 0;
  require(plan.kind == FoldPlan::kGiven || plan.fold.size() == expected, "the list of folds",
          "does not suit the plan");
  // A row that is given fold 0 is reserved for calibration.
  const int least = plan.kind == FoldPlan::kGiven ? 0 : 1;
  for (int& fold : plan.fold) fold = in.index(least, plan.folds, "a fold");
  agreement.model.schema = read_schema(in);
  return agreement;
}

}  // namespace fspg::wire
