#pragma once
#include <cstdlib>
#include <cstdio>
inline double tuned(const char* n, double d) { const char* v = std::getenv(n); return v ? std::atof(v) : d; }
#define TUNE(name, value) const double name = tuned(#name, value)
