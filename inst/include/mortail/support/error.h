#ifndef MORTAIL_SUPPORT_ERROR_H_
#define MORTAIL_SUPPORT_ERROR_H_

#include <stdexcept>
#include <string>

// Outside the namespace because Rcpp turns the type's name into the class of
// the R condition.
struct mortail_error : std::runtime_error {
  using std::runtime_error::runtime_error;
};

namespace mortail {

[[noreturn]] inline void refuse(const char* fault) {
  throw mortail_error(std::string("The input is damaged: ") + fault + ".");
}

// Short, so that it is inlined in loops over rows.
inline void require(bool condition, const char* fault) {
  if (!condition) refuse(fault);
}

}  // namespace mortail

#endif  // MORTAIL_SUPPORT_ERROR_H_
