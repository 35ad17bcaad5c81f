// Stands in for rpicam-vid. Like it, this writes through stdio, and flushes only with --flush.
// It writes the file on descriptor 3 five times, and then waits, as between two frames.
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static char frame[4 << 20];

int main(int argc, char **argv) {
  int flushes = 0;
  for (int at = 1; at < argc; at++) flushes |= strcmp(argv[at], "--flush") == 0;
  size_t length = fread(frame, 1, sizeof frame, fdopen(3, "rb"));
  for (int count = 0; count < 5; count++) {
    fwrite(frame, length, 1, stdout);
    if (flushes) fflush(stdout);
    usleep(100000);
  }
  // With no events asked for, this returns when the pipe's reader has gone.
  poll(&(struct pollfd){.fd = STDOUT_FILENO}, 1, -1);
  _exit(0);
}
