// From the list that law_program() makes in R.
#ifndef MORTAIL_SRC_AS_TAPE_LAW_H_
#define MORTAIL_SRC_AS_TAPE_LAW_H_

#include <Rcpp/Lightest>
#include <cmath>
#include <cstddef>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "enum_names.h"
#include "list_elements.h"
#include "mortail/law/tape_law.h"

inline mortail::Tape as_tape(SEXP tape, int parameters) {
  using mortail::Operation;
  static const Names<Operation> names{{"number", Operation::kNumber},
                                      {"age", Operation::kAge},
                                      {"parameter", Operation::kParameter},
                                      {"+", Operation::kAdd},
                                      {"-", Operation::kSubtract},
                                      {"*", Operation::kMultiply},
                                      {"/", Operation::kDivide},
                                      {"^", Operation::kPower},
                                      {"exp", Operation::kExp},
                                      {"expm1", Operation::kExpm1},
                                      {"log", Operation::kLog},
                                      {"log1p", Operation::kLog1p},
                                      {"pnorm", Operation::kNormal},
                                      {"<", Operation::kLess},
                                      {".where", Operation::kWhere}};
  SEXP operations = element(tape, "operation");
  const std::vector<int> left = integers(tape, "left");
  const std::vector<int> right = integers(tape, "right");
  const std::vector<double> number = as_doubles(element(tape, "number"));
  const auto length = static_cast<int>(left.size());
  mortail::require(length > 0 && length <= mortail::Tape::kMaxLength &&
                       Rf_xlength(operations) == length &&
                       right.size() == left.size() &&
                       number.size() == left.size(),
                   "a formula is ragged");
  std::vector<mortail::Instruction> code;
  for (int k = 0; k < length; ++k) {
    const auto operation = from_name(operations, k, names);
    const bool leaf = operation <= Operation::kParameter;
    mortail::require(left[k] >= 0 && left[k] < (leaf ? parameters : k) &&
                         right[k] >= 0 && right[k] < (leaf ? 1 : k),
                     "a formula refers to a step that it lacks");
    code.push_back({operation, left[k], right[k], number[k]});
  }
  return mortail::Tape(std::move(code));
}

inline std::unique_ptr<mortail::Law> as_tape_law(SEXP program) {
  const auto names =
      Rcpp::as<std::vector<std::string>>(element(program, "names"));
  const std::vector<double> lower = as_doubles(element(program, "lower"));
  const std::vector<double> upper = as_doubles(element(program, "upper"));
  SEXP starts = element(program, "starts");
  const auto size = static_cast<int>(names.size());
  mortail::require(size > 0 && size <= 20 && lower.size() == names.size() &&
                       upper.size() == names.size() &&
                       TYPEOF(starts) == VECSXP && Rf_xlength(starts) > 0 &&
                       Rf_xlength(starts) % size == 0,
                   "a formula's parameters are ragged");
  std::vector<mortail::Parameter> parameters;
  for (int j = 0; j < size; ++j) {
    mortail::require(lower[j] < upper[j], "a formula's bounds cross");
    parameters.push_back(lower[j] > 0
                             ? mortail::positive(names[j], lower[j], upper[j])
                             : mortail::between(names[j], lower[j], upper[j]));
  }
  std::vector<mortail::Tape> start_tapes;
  for (R_xlen_t k = 0; k < Rf_xlength(starts); ++k) {
    start_tapes.push_back(
        as_tape(VECTOR_ELT(starts, k), mortail::TapeLaw::kStartInputs));
  }
  return std::make_unique<mortail::TapeLaw>(
      as_tape(element(program, "tape"), size), std::move(parameters),
      Rcpp::as<bool>(element(program, "yearly")), std::move(start_tapes));
}

#endif  // MORTAIL_SRC_AS_TAPE_LAW_H_
