// Loading the inputs and measuring one run, as src/measure.rs does for the contenders in Rust.
#pragma once
#include <chrono>
#include <cstdint>
#include <fstream>
#include <iostream>
#include <string>
#include <vector>

// The numbers of a version 1 .npy file of f8.
inline std::vector<double> load(const char* path) {
  std::ifstream file(path, std::ios::binary | std::ios::ate);
  file.exceptions(std::ios::failbit);
  const std::streamoff size = file.tellg();
  std::uint16_t header = 0;
  file.seekg(8).read(reinterpret_cast<char*>(&header), 2);
  std::vector<double> numbers((size - 10 - header) / sizeof(double));
  file.ignore(header).read(reinterpret_cast<char*>(numbers.data()), numbers.size() * sizeof(double));
  return numbers;
}

inline long status_bytes(const std::string& field) {
  std::ifstream status("/proc/self/status");
  std::string word;
  while (status >> word && word != field) {}
  long kibibytes = 0;
  status >> kibibytes;
  return kibibytes * 1024;
}

// Times `work`, and then asks for the answer as a string.
template <class Work, class Answer> void measure(Work work, Answer answer) {
  std::ofstream("/proc/self/clear_refs") << 5;
  const long before = status_bytes("VmRSS:");
  const auto start = std::chrono::steady_clock::now();
  work();
  const std::chrono::duration<double> time = std::chrono::steady_clock::now() - start;
  const long bytes = status_bytes("VmHWM:") - before;
  std::cout << "{\"seconds\": " << time.count() << ", \"bytes\": " << bytes << ", \"answer\": \"" << answer() << "\"}\n";
}

// Times `work`, which returns the answer.
template <class Work> void measure(Work work) {
  std::string answer;
  measure([&] { answer = work(); }, [&] { return answer; });
}
