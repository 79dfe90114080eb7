// Guards on the shapes that R passes in: a damaged object must raise an error,
// not be read out of bounds.
#ifndef MORTAIL_SRC_GROUP_SIZES_H_
#define MORTAIL_SRC_GROUP_SIZES_H_

#include <cstddef>
#include <vector>

#include "mortail/support/error.h"

using mortail::require;

// Where each group starts among `rows` sorted rows.
inline std::vector<int> group_offsets(const std::vector<int>& size,
                                      std::ptrdiff_t rows) {
  std::vector<int> offset;
  offset.reserve(size.size());
  std::ptrdiff_t next = 0;
  for (const int n : size) {
    require(n >= 0 && n <= rows - next, "groups do not match the rows");
    offset.push_back(static_cast<int>(next));
    next += n;
  }
  return offset;
}

#endif  // MORTAIL_SRC_GROUP_SIZES_H_
