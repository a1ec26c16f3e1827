// The protocol's envelopes and set-up messages, to and from R lists. Positions start at 1 in R.
#include <Rcpp/Light>
#include <algorithm>
#include <array>

#include "wire/envelope.h"
#include "wire/model.h"

namespace {

namespace wire = fspg::wire;
using Rcpp::List;
using Rcpp::Named;
using Rcpp::RawVector;

constexpr std::array kMessageKinds = {"hello", "description", "agreement", "columns", "request",
                                      "reply", "refusal",     "forgotten", "basis"};
constexpr std::array kPlanKinds = {"none", "drawn", "given", "whole"};

template <typename Names>
int position(const std::string& name, const Names& names) {
  return static_cast<int>(std::find(names.begin(), names.end(), name) - names.begin());
}

wire::Bytes as_bytes(const RawVector& bytes) { return {bytes.begin(), bytes.end()}; }

// Native text is taken to be UTF-8, as it is in files that are read under the C locale too.
wire::Texts as_texts(const Rcpp::CharacterVector& texts) {
  wire::Texts result;
  for (SEXP text : texts) {
    result.emplace_back(Rf_getCharCE(text) == CE_LATIN1 ? Rf_translateCharUTF8(text) : CHAR(text));
  }
  return result;
}

std::string as_text(const Rcpp::CharacterVector& text) { return as_texts(text).at(0); }

Rcpp::CharacterVector wrap_texts(const wire::Texts& texts) {
  Rcpp::CharacterVector result(texts.size());
  R_xlen_t at = 0;
  for (const std::string& text : texts) {
    SET_STRING_ELT(result, at++, Rf_mkCharCE(text.c_str(), CE_UTF8));
  }
  return result;
}

fspg::Indices shifted(fspg::Indices positions, int by) {
  for (int& value : positions) value += by;
  return positions;
}

wire::Schema as_schema(const List& list) {
  wire::Schema schema;
  if (list.size() == 0) return schema;
  const wire::Texts names = as_texts(list.names());
  for (const List column : list) {
    schema.push_back({names.at(schema.size()), as_text(column["kind"]), as_text(column["storage"]),
                      as_text(column["encoding"]), as_text(column["class"]),
                      as_text(column["units"]), as_text(column["zone"]), column["width"],
                      column["computed"], column["unlabelled"], as_texts(column["levels"]),
                      Rcpp::as<fspg::Indices>(column["counts"]), as_texts(column["codes"]),
                      as_texts(column["labels"]), Rcpp::as<fspg::Indices>(column["code_counts"]),
                      as_texts(column["missing"]), as_texts(column["compared"]),
                      as_texts(column["variants"])});
  }
  return schema;
}

List wrap_schema(const wire::Schema& schema) {
  List columns(schema.size());
  wire::Texts names;
  for (const wire::Column& column : schema) {
    columns[static_cast<R_xlen_t>(names.size())] = List::create(
        Named("kind") = column.kind, Named("width") = column.width,
        Named("class") = wrap_texts({column.class_name}), Named("storage") = column.storage,
        Named("units") = wrap_texts({column.units}), Named("zone") = wrap_texts({column.zone}),
        Named("encoding") = column.encoding, Named("levels") = wrap_texts(column.levels),
        Named("counts") = column.used_levels, Named("codes") = wrap_texts(column.codes),
        Named("labels") = wrap_texts(column.labels), Named("code_counts") = column.used_codes,
        Named("unlabelled") = column.unlabelled, Named("missing") = wrap_texts(column.missing),
        Named("computed") = column.computed, Named("compared") = wrap_texts(column.compared),
        Named("variants") = wrap_texts(column.variants));
    names.push_back(column.name);
  }
  columns.names() = wrap_texts(names);
  return columns;
}

wire::FormulaDescription as_model(const List& list) {
  wire::FormulaDescription model;
  model.formula = as_text(list["formula"]);
  model.response = as_text(list["response"]);
  model.constants = as_text(list["constants"]);
  model.intercept = list["intercept"];
  model.columns = as_texts(list["columns"]);
  for (const List variable : List(list["variables"])) {
    model.variables.push_back(
        {as_text(variable["name"]), as_text(variable["column"]), as_text(variable["kind"]),
         as_text(variable["units"]), as_text(variable["contrasts"]), variable["width"],
         as_texts(variable["levels"]), Rcpp::as<fspg::Indices>(variable["counts"])});
  }
  for (const List term : List(list["terms"])) {
    model.terms.push_back(
        {shifted(term["variables"], -1), Rcpp::as<fspg::Indices>(term["coding"])});
  }
  if (list.containsElementNamed("schema")) model.schema = as_schema(list["schema"]);
  return model;
}

List wrap_model(const wire::FormulaDescription& model) {
  List variables(model.variables.size());
  R_xlen_t at = 0;
  for (const wire::Variable& variable : model.variables) {
    variables[at++] =
        List::create(Named("name") = wrap_texts({variable.name}),
                     Named("column") = wrap_texts({variable.column}), Named("kind") = variable.kind,
                     Named("units") = variable.units, Named("contrasts") = variable.contrasts,
                     Named("width") = variable.width, Named("levels") = wrap_texts(variable.levels),
                     Named("counts") = variable.used);
  }
  List terms(model.terms.size());
  at = 0;
  for (const wire::Term& term : model.terms) {
    terms[at++] = List::create(Named("variables") = shifted(term.variables, 1),
                               Named("coding") = term.coding);
  }
  List list = List::create(Named("formula") = wrap_texts({model.formula}),
                           Named("response") = wrap_texts({model.response}),
                           Named("constants") = wrap_texts({model.constants}),
                           Named("intercept") = model.intercept,
                           Named("columns") = wrap_texts(model.columns),
                           Named("variables") = variables, Named("terms") = terms);
  if (!model.schema.empty()) list["schema"] = wrap_schema(model.schema);
  return list;
}

}  // namespace

// [[Rcpp::export(rng = false)]]
Rcpp::RawVector wire_seal(const std::string& kind, int round, const Rcpp::RawVector& data,
                          const Rcpp::RawVector& agreement, const Rcpp::RawVector& body,
                          int version = 2) {
  const auto code = static_cast<wire::Kind>(position(kind, kMessageKinds) + 1);
  return Rcpp::wrap(encode(
      wire::Envelope{code, round, as_bytes(data), as_bytes(agreement), as_bytes(body), version}));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List wire_open(const Rcpp::RawVector& bytes) {
  const wire::Envelope envelope = wire::decode_envelope(as_bytes(bytes));
  return List::create(Named("kind") = kMessageKinds.at(static_cast<int>(envelope.kind) - 1),
                      Named("round") = envelope.round, Named("data") = envelope.data,
                      Named("agreement") = envelope.agreement, Named("body") = envelope.body,
                      Named("version") = envelope.version);
}

// [[Rcpp::export(rng = false)]]
Rcpp::RawVector wire_write_texts(const Rcpp::CharacterVector& texts) {
  return Rcpp::wrap(wire::encode(as_texts(texts)));
}

// [[Rcpp::export(rng = false)]]
Rcpp::CharacterVector wire_read_texts(const Rcpp::RawVector& body) {
  return wrap_texts(wire::decode_texts(as_bytes(body)));
}

// [[Rcpp::export(rng = false)]]
Rcpp::RawVector wire_write_schema(const Rcpp::List& schema) {
  wire::Writer out;
  write_schema(out, as_schema(schema));
  return Rcpp::wrap(out.bytes());
}

// [[Rcpp::export(rng = false)]]
Rcpp::List wire_read_schema(const Rcpp::RawVector& body) {
  const wire::Bytes bytes = as_bytes(body);
  wire::Reader in(bytes);
  return wrap_schema(read_schema(in));
}

// [[Rcpp::export(rng = false)]]
Rcpp::RawVector wire_write_description(const Rcpp::List& list) {
  return Rcpp::wrap(encode(wire::Description{as_model(list["model"]), list["rows"], list["dropped"],
                                             list["weighted"], list["repeats"], list["max_batch"],
                                             list["max_bytes"]}));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List wire_read_description(const Rcpp::RawVector& body) {
  const wire::Description found = wire::decode_description(as_bytes(body));
  return List::create(Named("model") = wrap_model(found.model), Named("rows") = found.rows,
                      Named("dropped") = found.dropped, Named("weighted") = found.weighted,
                      Named("repeats") = found.repeats, Named("max_batch") = found.max_batch,
                      Named("max_bytes") = found.max_bytes);
}

// [[Rcpp::export(rng = false)]]
Rcpp::RawVector wire_write_agreement(const Rcpp::List& model, const Rcpp::List& plan) {
  const auto kind = static_cast<wire::FoldPlan::Kind>(position(as_text(plan["kind"]), kPlanKinds));
  return Rcpp::wrap(encode(wire::Agreement{
      as_model(model),
      {kind, plan["nfolds"], plan["seed"], plan["start"], Rcpp::as<fspg::Indices>(plan["fold"])}}));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List wire_read_agreement(const Rcpp::RawVector& body) {
  const wire::Agreement found = wire::decode_agreement(as_bytes(body));
  const wire::FoldPlan& plan = found.plan;
  const List entry = List::create(Named("kind") = kPlanKinds.at(plan.kind),
                                  Named("nfolds") = plan.folds, Named("seed") = plan.seed,
                                  Named("start") = plan.start, Named("fold") = plan.fold);
  return List::create(Named("model") = wrap_model(found.model), Named("plan") = entry);
}
