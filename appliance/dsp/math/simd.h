#pragma once

#include <cmath>
#include <cstddef>
#include <cstring>
#include <type_traits>

#if defined(__x86_64__)
#include <emmintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

// Vectors are passed by value only between functions that are inlined into one another.
#pragma GCC diagnostic ignored "-Wpsabi"

// A kernel is written once, for any vector type, and compiled twice on amd64: for SSE2, which every such
// processor has, and for AVX2. On arm64 the narrow vector is NEON's.
namespace photic::decode {

using NarrowVector = double __attribute__((vector_size(16)));
using WideVector = double __attribute__((vector_size(32)));
using NarrowFloats = float __attribute__((vector_size(16)));
using WideFloats = float __attribute__((vector_size(32)));
template <typename V>
using FloatsAsWideAs = std::conditional_t<sizeof(V) == sizeof(WideFloats), WideFloats, NarrowFloats>;

template <typename V>
inline constexpr std::size_t kLanes = sizeof(V) / sizeof(double);

// Rows that kernels walk in whole vectors are padded to this.
constexpr std::size_t padded(std::size_t count) { return (count + 3) / 4 * 4; }

template <typename V, typename Number>
V load(const Number* from) {
  V vector;
  std::memcpy(&vector, from, sizeof(V));
  return vector;
}

template <typename V>
void store(double* to, V vector) {
  std::memcpy(to, &vector, sizeof(V));
}

template <typename Floats>
void storeAsDoubles(double* to, Floats vector) {
  for (std::size_t lane = 0; lane < sizeof(Floats) / sizeof(float); ++lane) to[lane] = vector[lane];
}

template <typename V>
double sumOfLanes(V vector) {
  if constexpr (kLanes<V> == 2)
    return vector[0] + vector[1];
  else
    return (vector[0] + vector[2]) + (vector[1] + vector[3]);
}

// Of the negative, zero. std::sqrt may set errno, so the compiler would take the lanes one by one.
template <typename V>
V squareRoot(V vector) {
  if constexpr (kLanes<V> == 4) {
    const NarrowVector low = squareRoot(__builtin_shufflevector(vector, vector, 0, 1));
    return __builtin_shufflevector(low, squareRoot(__builtin_shufflevector(vector, vector, 2, 3)), 0, 1, 2,
                                   3);
  } else {
    vector = vector > 0 ? vector : V{};
#if defined(__x86_64__)
    return _mm_sqrt_pd(vector);
#elif defined(__aarch64__)
    return vsqrtq_f64(vector);
#else
    return V{std::sqrt(vector[0]), std::sqrt(vector[1])};
#endif
  }
}

// Tests turn this off, to run the narrow kernels on a processor that has the wide ones.
inline bool wideVectorsAllowed = true;

template <typename Kernel>
__attribute__((flatten)) auto runNarrow(const Kernel& kernel) {
  return kernel(NarrowVector{});
}

// Clang does not flatten all the way down, and refuses to pass a wide vector to what it has not inlined.
#if defined(__x86_64__) && !defined(__clang__)
template <typename Kernel>
__attribute__((target("avx2,fma"), flatten)) auto runWide(const Kernel& kernel) {
  return kernel(WideVector{});
}
#endif

// Calls `kernel` with a zero vector of the widest type that the processor has.
template <typename Kernel>
auto vectorised(const Kernel& kernel) {
#if defined(__x86_64__) && !defined(__clang__)
  if (wideVectorsAllowed && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
    return runWide(kernel);
#endif
  return runNarrow(kernel);
}

}  // namespace photic::decode
