// A parallel loop on plain threads. They live for one call only, so a fork()
// never inherits a pool, and no OpenMP runtime is needed.
#ifndef MORTAIL_SUPPORT_PARALLEL_H_
#define MORTAIL_SUPPORT_PARALLEL_H_

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <exception>
#include <functional>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

namespace mortail {

struct Workers {
  int threads = 1;
  // Called now and then with the fraction done, on the calling thread only.
  // It stops the loop by throwing.
  std::function<void(double)> poll;
};

using Task = std::function<void(std::int64_t index, int thread)>;

class ParallelLoop {
 public:
  ParallelLoop(std::int64_t count, const Workers& workers, const Task& task)
      : count_(count), workers_(workers), task_(task) {}

  void run() {
    std::vector<std::thread> threads = start_threads();
    guarded([this] { work(0); });
    guarded([&] { wait_for(threads.size()); });
    for (std::thread& thread : threads) thread.join();
    if (error_) std::rethrow_exception(error_);
  }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr std::chrono::milliseconds kPollEvery{100};

  std::vector<std::thread> start_threads() {
    std::vector<std::thread> threads;
    const std::int64_t wanted =
        std::min<std::int64_t>(workers_.threads, count_);
    threads.reserve(std::max<std::int64_t>(wanted, 0));
    for (int thread = 1; thread < wanted; ++thread) {
      try {
        threads.emplace_back([this, thread] {
          guarded([&] { work(thread); });
          const std::lock_guard<std::mutex> lock(mutex_);
          ++finished_;
          finish_.notify_one();
        });
      } catch (const std::system_error&) {
        break;  // The threads that did start share all of the work.
      }
    }
    return threads;
  }

  void work(int thread) {
    const std::int64_t grain = std::clamp<std::int64_t>(count_ / 128, 1, 16);
    while (!stop_) {
      const std::int64_t first = next_.fetch_add(grain);
      if (first >= count_) return;
      const std::int64_t last = std::min(first + grain, count_);
      for (std::int64_t i = first; i < last && !stop_; ++i) {
        task_(i, thread);
        if (thread == 0 && Clock::now() > last_poll_ + kPollEvery) poll();
      }
    }
  }

  void wait_for(std::size_t threads) {
    while (!stop_) {
      std::unique_lock<std::mutex> lock(mutex_);
      const auto all_done = [&] { return finished_ == threads; };
      if (finish_.wait_for(lock, kPollEvery, all_done)) return;
      lock.unlock();
      poll();
    }
  }

  void poll() {
    last_poll_ = Clock::now();
    if (!workers_.poll) return;
    const auto started = static_cast<double>(std::min(next_.load(), count_));
    workers_.poll(started / static_cast<double>(count_));
  }

  template <class Body>
  void guarded(const Body& body) {
    try {
      body();
    } catch (...) {
      const std::lock_guard<std::mutex> lock(mutex_);
      if (!error_) error_ = std::current_exception();
      stop_ = true;
    }
  }

  std::int64_t count_;
  const Workers& workers_;
  const Task& task_;
  std::atomic<std::int64_t> next_{0};
  std::atomic<bool> stop_{false};
  std::mutex mutex_;
  std::condition_variable finish_;
  std::size_t finished_ = 0;
  std::exception_ptr error_;
  Clock::time_point last_poll_ = Clock::now();
};

// Runs task(index, thread) for each index below `count`; thread is below
// workers.threads. The first exception is rethrown once all have stopped.
inline void parallel_for(std::int64_t count, const Workers& workers,
                         const Task& task) {
  ParallelLoop(count, workers, task).run();
}

}  // namespace mortail

#endif  // MORTAIL_SUPPORT_PARALLEL_H_
