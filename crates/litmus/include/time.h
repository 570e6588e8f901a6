#pragma once

typedef long time_t;
struct timespec { time_t tv_sec; long tv_nsec; };

static int nanosleep(const struct timespec *wanted, struct timespec *left) { return 0; }
