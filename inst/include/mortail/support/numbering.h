// Numbers keys 0, 1, ... in the order in which they first come. Finding the
// ties among many lives is most of the time of a fit, and std::unordered_map,
// which allocates for each key, is several times slower.
#ifndef MORTAIL_SUPPORT_NUMBERING_H_
#define MORTAIL_SUPPORT_NUMBERING_H_

#include <cstddef>
#include <cstdint>
#include <vector>

namespace mortail {

class Numbering {
 public:
  int size() const { return static_cast<int>(keys_.size()); }
  std::uint64_t key(int number) const { return keys_[number]; }

  int number(std::uint64_t key) {
    if (4 * keys_.size() >= slots_.size()) grow();
    int& found = slot(key);
    if (found < 0) {
      found = size();
      keys_.push_back(key);
    }
    return found;
  }

  int number(std::uint32_t high, std::uint32_t low) {
    return number(std::uint64_t{high} << 32 | low);
  }

 private:
  int& slot(std::uint64_t key) {
    const std::size_t mask = slots_.size() - 1;
    std::size_t at = (key ^ key >> 29) * 0x9e3779b97f4a7c15U >> (64 - bits_);
    while (slots_[at] >= 0 && keys_[slots_[at]] != key) at = (at + 1) & mask;
    return slots_[at];
  }

  void grow() {
    slots_.assign(std::size_t{1} << ++bits_, -1);
    for (int k = 0; k < size(); ++k) slot(keys_[k]) = k;
  }

  int bits_ = 7;
  std::vector<int> slots_;
  std::vector<std::uint64_t> keys_;
};

}  // namespace mortail

#endif  // MORTAIL_SUPPORT_NUMBERING_H_
