// The steps of reading a file that touch every character.
#include <Rcpp/Lightest>

#include <algorithm>
#include <cstddef>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "mortail/support/error.h"

namespace {

using mortail::require;

std::string_view text_of(SEXP x) {
  return {CHAR(x), static_cast<std::size_t>(LENGTH(x))};
}

bool is_digit(char c) { return c >= '0' && c <= '9'; }

// Cells in reading order. A quote may open anywhere, and may span lines.
struct Fields {
  std::string text;
  std::vector<std::size_t> ends;   // of each cell, in `text`
  std::vector<std::size_t> sizes;  // of each row, in cells
  std::vector<int> lines;          // the last line of each row
  std::size_t earlier = 0;         // the cells of all finished rows
  bool quoted = false;

  void add_line(std::string_view line, char sep, int number) {
    for (std::size_t i = 0; i < line.size(); ++i) {
      const char c = line[i];
      if (c == '"' && quoted && i + 1 < line.size() && line[i + 1] == '"') {
        text += line[i++];
      } else if (c == '"') {
        quoted = !quoted;
      } else if (c == sep && !quoted) {
        ends.push_back(text.size());
      } else {
        text += c;
      }
    }
    if (quoted) {
      text += '\n';
      return;
    }
    ends.push_back(text.size());
    sizes.push_back(ends.size() - earlier);
    earlier = ends.size();
    lines.push_back(number);
  }

  std::string_view cell(std::size_t i) const {
    const std::size_t start = i == 0 ? 0 : ends[i - 1];
    return {text.data() + start, ends[i] - start};
  }
};

// Column by column, so that the strings lie in the order that they are read in.
void fill_cells(const Fields& fields, Rcpp::CharacterMatrix& cells) {
  R_xlen_t at = 0;
  for (std::size_t j = 0, width = cells.ncol(); j < width; ++j) {
    std::size_t first = 0;
    SEXP above = R_BlankString;
    for (const std::size_t size : fields.sizes) {
      if (j < size) {
        const std::string_view text = fields.cell(first + j);
        // Labels repeat, and R's own look-up is slower than this one.
        if (text_of(above) != text) {
          above = Rf_mkCharLenCE(text.data(), text.size(), CE_UTF8);
        }
        SET_STRING_ELT(cells, at, above);
      }
      first += size;
      ++at;
    }
  }
}

}  // namespace

// The lines, from 1, that have an odd number of quotes.
// [[Rcpp::export(rng = false)]]
std::vector<int> cpp_odd_quotes(const Rcpp::CharacterVector& lines) {
  std::vector<int> odd;
  for (int i = 0, n = lines.size(); i < n; ++i) {
    const std::string_view line = text_of(STRING_ELT(lines, i));
    if (std::count(line.begin(), line.end(), '"') % 2 == 1)
      odd.push_back(i + 1);
  }
  return odd;
}

// The `cells` of some lines in UTF-8, and the `rows`' lines. Only the `width`
// if there would be more than `most` cells.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_split_lines(const Rcpp::CharacterVector& lines,
                           const std::string& sep, double most) {
  require(sep.size() == 1 && lines.size() < 2e9, "bad delimiter");
  Fields fields;
  for (R_xlen_t i = 0; i < lines.size(); ++i) {
    const std::string_view line = text_of(STRING_ELT(lines, i));
    if (i > 0 && i + 1 == lines.size() && line.empty()) break;
    fields.add_line(line, sep[0], static_cast<int>(i + 1));
  }
  std::size_t width = 1;
  for (const std::size_t size : fields.sizes) width = std::max(width, size);
  const auto rows = static_cast<R_xlen_t>(fields.sizes.size());
  const bool fits = static_cast<double>(width) * lines.size() <= most;
  Rcpp::CharacterMatrix cells(fits ? rows : 0, fits ? width : 0);
  if (fits) fill_cells(fields, cells);
  return Rcpp::List::create(Rcpp::Named("cells") = cells,
                            Rcpp::Named("rows") = fields.lines,
                            Rcpp::Named("width") = static_cast<double>(width),
                            Rcpp::Named("unclosed") = fields.quoted);
}

// Cells that differ only in their digits have one shape, unless one number has
// a leading zero. Gives each cell's `shape`, and the `first` cell of each.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_cell_shapes(const Rcpp::CharacterVector& x) {
  require(x.size() < 2e9, "there are too many cells");
  std::unordered_map<std::string, int> known;
  std::vector<int> first;
  Rcpp::IntegerVector shapes = Rcpp::no_init(x.size());
  const SEXP* const cells = STRING_PTR_RO(x);
  int* const shape = shapes.begin();
  std::string key;
  std::string previous;
  for (R_xlen_t i = 0, n = x.size(); i < n; ++i) {
    if (i > 0 && cells[i] == cells[i - 1]) {
      shape[i] = shape[i - 1];
      continue;
    }
    key = cells[i] == NA_STRING ? std::string_view("\0", 1) : text_of(cells[i]);
    bool inside = false;
    for (char& c : key) {
      const bool digit = is_digit(c);
      if (digit && (inside || c != '0')) c = '1';
      inside = digit;
    }
    if (i > 0 && key == previous) {
      shape[i] = shape[i - 1];
      continue;
    }
    const auto [entry, added] =
        known.try_emplace(key, static_cast<int>(first.size()) + 1);
    if (added) first.push_back(static_cast<int>(i + 1));
    shape[i] = entry->second;
    previous.swap(key);
  }
  return Rcpp::List::create(Rcpp::Named("shape") = shapes,
                            Rcpp::Named("first") = first);
}

// The cells that are `valid` numbers, passing over any marks for thousands.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_read_numbers(const Rcpp::CharacterVector& x,
                                     const Rcpp::LogicalVector& valid,
                                     const std::string& decimal) {
  require(valid.size() == x.size() && decimal.size() == 1, "bad numbers");
  Rcpp::NumericVector values(x.size(), NA_REAL);
  std::string digits;
  for (R_xlen_t i = 0, n = x.size(); i < n; ++i) {
    if (valid[i] != TRUE) continue;
    const std::string_view text = text_of(STRING_ELT(x, i));
    digits.clear();
    for (const char c : text) {
      if (c == decimal[0]) {
        digits += '.';
      } else if (is_digit(c) || c == '-' || c == '+' || c == 'e' || c == 'E') {
        digits += c;
      }
    }
    const bool percent = !text.empty() && text.back() == '%';
    values[i] = R_strtod(digits.c_str(), nullptr) / (percent ? 100 : 1);
  }
  return values;
}
