// For LD_PRELOAD: asks the driver for padded rows whenever a program sets a single-planar format.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <linux/videodev2.h>

int ioctl(int fd, unsigned long request, void *arg) {
  if ((unsigned)request == VIDIOC_S_FMT) ((struct v4l2_format *)arg)->fmt.pix.bytesperline = 1024;
  return ((int (*)(int, unsigned long, void *))dlsym(RTLD_NEXT, "ioctl"))(fd, request, arg);
}
