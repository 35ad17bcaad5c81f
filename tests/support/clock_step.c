// For LD_PRELOAD: once the file REPLAY_FOLDER/stepped is there, the wall clock is three hours ahead.
// Setting the real clock would disturb all else that runs on the machine.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/time.h>
#include <time.h>
#include <unistd.h>

static time_t step(void) {
  char path[512];
  snprintf(path, sizeof path, "%s/stepped", getenv("REPLAY_FOLDER"));
  return access(path, F_OK) == 0 ? 3 * 3600 : 0;
}

int clock_gettime(clockid_t clock, struct timespec *time) {
  static __typeof__(clock_gettime) *next;
  if (!next) next = dlsym(RTLD_NEXT, "clock_gettime");
  int result = next(clock, time);
  if (clock == CLOCK_REALTIME) time->tv_sec += step();
  return result;
}

int gettimeofday(struct timeval *value, void *zone) {
  struct timespec time;
  clock_gettime(CLOCK_REALTIME, &time);
  *value = (struct timeval){time.tv_sec, time.tv_nsec / 1000};
  return 0;
}
