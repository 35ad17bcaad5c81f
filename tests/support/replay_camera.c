// A V4L2 camera for LD_PRELOAD, for what vivid and v4l2loopback cannot do, and for benchmarks at
// native speed. Every file REPLAY_FOLDER/video* is a camera. It holds lines of key=value:
//
//   format, width, height, stride, fps, encoding, quantization, driver, name
//   sizeimage  the size of a buffer, if that is more than the largest frame's
//   field    a V4L2_FIELD_*; if that is ALTERNATE, every second of the frames is a bottom field
//   frames   files, separated by ":", that are delivered in turn, from the first at each start
//   states   the rate that it reports, whatever fps is        stuck  1: every timestamp is the first
//   settles  1: stay at the last of them         start_ms  how long STREAMON takes
//   also     list this format first, and refuse it           hdmi  1: its input has digital timings
//   behind   1: finish a buffer only while another is queued behind it
//   stamp    bytes between luma samples: draw the frame's tick as 8 squares at the top left
//   offset   use the multi-planar API, with this data_offset
//   io       "read": offer only read()
//   sizes    "continuous": report ranges of sizes and rates
//   quirks   1: have controls that misbehave
//   focus    have a focus that STREAMON resets, and write the lens's place to REPLAY_FOLDER/lens.
//            "cached": the control keeps its value, and a write of that value reaches no lens
//   unfixed  1: map buffers only where it likes, as libv4l does when it converts
//   caps     more capability bits        event  raise one event of this type, with the 10th frame
//   live     1: read the file again before each ioctl; without it the camera is unplugged
//   fail     REQUEST:ERRNO   hang  REQUEST   interrupt  1: every other ioctl gives EINTR
//
// Frames fall due at whole multiples of the period on CLOCK_MONOTONIC.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/videodev2.h>
#include <poll.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/timerfd.h>
#include <unistd.h>

#define NEXT(name) \
  ({ static __typeof__(name) *next; next ? next : (next = dlsym(RTLD_NEXT, #name)); })
#define NANO 1000000000ull

enum { FDS = 1024, FRAMES = 32, SLOT = 1 << 26 };

struct camera {
  char path[512], text[8192];
  struct v4l2_pix_format pix;
  struct { char *data; size_t size; } frames[FRAMES];
  int frame_count, memory, streaming, live, stamp, offset, multiplanar, calls, brightness, event;
  int stuck, settles, behind, has_focus, focus;
  unsigned fps, buffers, queue[VIDEO_MAX_FRAME], taken, given;
  uint64_t first_tick;
};

static struct camera *cameras[FDS];

static struct camera *camera_of(int fd) { return fd >= 0 && fd < FDS ? cameras[fd] : NULL; }

static int load_text(struct camera *c) {
  FILE *file = fopen(c->path, "re");
  if (!file) return 0;
  c->text[0] = '\n';
  c->text[1 + fread(c->text + 1, 1, sizeof c->text - 2, file)] = 0;
  fclose(file);
  return 1;
}

static char *text_of(struct camera *c, const char *key, char *out, size_t size) {
  char pattern[32];
  int length = snprintf(pattern, sizeof pattern, "\n%s=", key);
  const char *at = strstr(c->text, pattern);
  snprintf(out, size, "%.*s", at ? (int)strcspn(at + length, "\n") : 0, at ? at + length : "");
  return out;
}

#define TEXT(c, key) text_of(c, key, (char[4096]){0}, 4096)
#define NUMBER(c, key) strtoul(TEXT(c, key), NULL, 0)

static void load_frames(struct camera *c) {
  char *rest = TEXT(c, "frames");
  for (char *name; c->frame_count < FRAMES && (name = strsep(&rest, ":"));) {
    FILE *file = fopen(name, "re");
    if (!file) continue;
    fseek(file, 0, SEEK_END);
    size_t size = c->frames[c->frame_count].size = ftell(file);
    if (size > c->pix.sizeimage) c->pix.sizeimage = size;
    // Mapped and not read, so that a benchmark does not count the camera's memory.
    c->frames[c->frame_count++].data = mmap(NULL, size, PROT_READ, MAP_PRIVATE, fileno(file), 0);
    fclose(file);
  }
}

static int open_camera(const char *path, int flags) {
  struct camera *c = calloc(1, sizeof *c);
  snprintf(c->path, sizeof c->path, "%s", path);
  if (!load_text(c)) return free(c), -1;
  char fourcc[5];
  snprintf(fourcc, sizeof fourcc, "%-4.4s", TEXT(c, "format"));
  c->pix = (struct v4l2_pix_format){
      .width = NUMBER(c, "width"), .height = NUMBER(c, "height"),
      .field = NUMBER(c, "field") ?: V4L2_FIELD_NONE,
      .pixelformat = v4l2_fourcc(fourcc[0], fourcc[1], fourcc[2], fourcc[3]),
      .bytesperline = NUMBER(c, "stride"), .sizeimage = NUMBER(c, "sizeimage"),
      .colorspace = V4L2_COLORSPACE_SRGB,
      .priv = V4L2_PIX_FMT_PRIV_MAGIC, .ycbcr_enc = NUMBER(c, "encoding"),
      .quantization = NUMBER(c, "quantization")};
  load_frames(c);
  c->fps = NUMBER(c, "fps") ?: 30;
  c->stuck = NUMBER(c, "stuck");
  c->event = NUMBER(c, "event");
  c->settles = NUMBER(c, "settles");
  c->behind = NUMBER(c, "behind");
  c->has_focus = *TEXT(c, "focus") != 0;
  c->live = NUMBER(c, "live");
  c->stamp = NUMBER(c, "stamp");
  c->offset = NUMBER(c, "offset");
  c->multiplanar = *TEXT(c, "offset") != 0;
  c->pix.sizeimage += c->offset;
  c->memory = -1;
  int fd = timerfd_create(CLOCK_MONOTONIC, flags & (O_NONBLOCK | O_CLOEXEC));
  cameras[fd] = c;
  return fd;
}

static uint64_t tick_now(struct camera *c) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (now.tv_sec * NANO + now.tv_nsec) / (NANO / c->fps);
}

static int run_clock(int fd, struct camera *c, int on) {
  uint64_t period = on ? NANO / c->fps : 0, start = (c->first_tick = tick_now(c) + 1) * period;
  struct itimerspec times = {{period / NANO, period % NANO}, {start / NANO, start % NANO}};
  if (!(c->streaming = on)) c->taken = c->given = 0;
  return timerfd_settime(fd, TFD_TIMER_ABSTIME, &times, NULL) ? errno : 0;
}

static void put(struct camera *c, unsigned buffer, size_t at, const void *data, size_t size) {
  if (pwrite(c->memory, data, size, (off_t)buffer * SLOT + c->offset + at) < 0) perror("replay");
}

static int allocate(struct camera *c, struct v4l2_requestbuffers *request) {
  if (request->memory != V4L2_MEMORY_MMAP) return EINVAL;
  if (c->streaming) return EBUSY;
  if (c->memory >= 0) NEXT(close)(c->memory);
  if (request->count > VIDEO_MAX_FRAME) request->count = VIDEO_MAX_FRAME;
  c->buffers = request->count;
  c->taken = c->given = 0;
  c->memory = c->buffers ? memfd_create("replay-camera", MFD_CLOEXEC) : -1;
  if (c->buffers && ftruncate(c->memory, (off_t)c->buffers * SLOT)) return ENOMEM;
  for (unsigned i = 0; i < c->buffers; i++) put(c, i, 0, c->frames[0].data, c->frames[0].size);
  madvise(c->frames[0].data, c->frames[0].size, MADV_DONTNEED);
  return 0;
}

static void describe(struct camera *c, struct v4l2_buffer *b, size_t used) {
  b->flags = V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC;
  if (c->multiplanar) {
    *b->m.planes = (struct v4l2_plane){.bytesused = c->offset + used, .length = c->pix.sizeimage,
                                       .m.mem_offset = b->index * SLOT, .data_offset = c->offset};
  } else {
    b->bytesused = used;
    b->length = c->pix.sizeimage;
    b->m.offset = b->index * SLOT;
  }
}

static int deliver(int fd, struct camera *c, struct v4l2_buffer *b) {
  uint64_t expired;
  if (!c->streaming) return EINVAL;
  if (NEXT(read)(fd, &expired, sizeof expired) < 0) return errno;
  if (c->given - c->taken <= c->behind) return EAGAIN;
  int frame = c->settles && c->taken >= c->frame_count ? c->frame_count - 1 : c->taken % c->frame_count;
  b->index = c->queue[c->taken++ % VIDEO_MAX_FRAME];
  if (c->frame_count > 1) put(c, b->index, 0, c->frames[frame].data, c->frames[frame].size);
  uint64_t tick = tick_now(c), time = (c->stuck ? c->first_tick : tick) * (NANO / c->fps);
  unsigned char row[256];
  for (int at = 0; at < 128 * c->stamp; at++) {
    row[at] = at % c->stamp ? 128 : tick >> at / c->stamp / 16 & 1 ? 235 : 16;
  }
  for (int y = 0; c->stamp && y < 8; y++) {
    put(c, b->index, y * c->pix.bytesperline, row, 128 * c->stamp);
  }
  describe(c, b, c->frames[frame].size);
  b->field = c->pix.field == V4L2_FIELD_ALTERNATE ? V4L2_FIELD_TOP + frame % 2 : c->pix.field;
  b->sequence = tick - c->first_tick;
  b->timestamp = (struct timeval){time / NANO, time % NANO / 1000};
  return 0;
}

// In order: step 0; cannot be queried; a value out of range; cannot be read.
static int query_quirk(struct v4l2_query_ext_ctrl *q) {
  static const char *names[] = {"Brightness", "Contrast", "Saturation", "Hue"};
  uint32_t id = q->id & V4L2_CTRL_ID_MASK;
  if (q->id & V4L2_CTRL_FLAG_NEXT_CTRL) id = id < V4L2_CID_BRIGHTNESS ? V4L2_CID_BRIGHTNESS : id + 1;
  if (id < V4L2_CID_BRIGHTNESS || id > V4L2_CID_HUE) return EINVAL;
  if (id == V4L2_CID_CONTRAST) return EIO;
  *q = (struct v4l2_query_ext_ctrl){.id = id, .type = V4L2_CTRL_TYPE_INTEGER, .maximum = 100,
                                    .step = id != V4L2_CID_BRIGHTNESS, .elem_size = 4, .elems = 1};
  strcpy(q->name, names[id - V4L2_CID_BRIGHTNESS]);
  return 0;
}

static void move_lens(int place) {
  char path[600];
  snprintf(path, sizeof path, "%s/lens", getenv("REPLAY_FOLDER"));
  FILE *file = fopen(path, "we");
  fprintf(file, "%d", place);
  fclose(file);
}

// Gives -1 for a request that is not about the focus.
static int serve_focus(struct camera *c, unsigned request, void *arg) {
  struct v4l2_query_ext_ctrl *query = arg;
  struct v4l2_ext_controls *controls = arg;
  switch (request) {
  case VIDIOC_QUERY_EXT_CTRL: {
    uint32_t id = query->id & V4L2_CTRL_ID_MASK, wants_next = query->id & V4L2_CTRL_FLAG_NEXT_CTRL;
    if (wants_next ? id >= V4L2_CID_FOCUS_ABSOLUTE : id != V4L2_CID_FOCUS_ABSOLUTE) return EINVAL;
    *query = (struct v4l2_query_ext_ctrl){.id = V4L2_CID_FOCUS_ABSOLUTE, .type = V4L2_CTRL_TYPE_INTEGER,
                                          .name = "Focus, Absolute", .maximum = 100, .step = 1, .elem_size = 4, .elems = 1};
    return 0;
  }
  case VIDIOC_G_EXT_CTRLS: return controls->controls->value = c->focus, 0;
  case VIDIOC_S_EXT_CTRLS:
    if (controls->controls->value != c->focus) move_lens(c->focus = controls->controls->value);
    return 0;
  case VIDIOC_STREAMON:
    if (strcmp(TEXT(c, "focus"), "cached")) c->focus = 0;
    return move_lens(0), -1;
  default: return -1;
  }
}

static void report_format(struct camera *c, struct v4l2_format *f) {
  f->fmt.pix = c->pix;
  if (!c->multiplanar) return;
  f->fmt.pix_mp = (struct v4l2_pix_format_mplane){
      .width = c->pix.width, .height = c->pix.height, .pixelformat = c->pix.pixelformat,
      .field = V4L2_FIELD_NONE, .colorspace = c->pix.colorspace, .num_planes = 1,
      .plane_fmt = {{.sizeimage = c->pix.sizeimage, .bytesperline = c->pix.bytesperline}}};
}

static int serve(int fd, struct camera *c, unsigned request, void *arg) {
  // The first member of whatever is enumerated is its index.
  int first = request != VIDIOC_QUERYCAP && arg && *(uint32_t *)arg == 0;
  struct v4l2_buffer *buffer = arg;
  struct v4l2_ext_controls *controls = arg;
  int focus_result = c->has_focus ? serve_focus(c, request, arg) : -1;
  if (focus_result >= 0) return focus_result;
  switch (request) {
  case VIDIOC_QUERYCAP: {
    struct v4l2_capability *cap = memset(arg, 0, sizeof *cap);
    snprintf((char *)cap->driver, sizeof cap->driver, "%.15s", *TEXT(c, "driver") ? TEXT(c, "driver") : "replay");
    snprintf((char *)cap->card, sizeof cap->card, "%.31s", *TEXT(c, "name") ? TEXT(c, "name") : "Replay camera");
    cap->device_caps = (c->multiplanar ? V4L2_CAP_VIDEO_CAPTURE_MPLANE : V4L2_CAP_VIDEO_CAPTURE) |
                       (*TEXT(c, "io") ? V4L2_CAP_READWRITE : V4L2_CAP_STREAMING) | NUMBER(c, "caps");
    cap->capabilities = cap->device_caps | V4L2_CAP_DEVICE_CAPS;
    return 0;
  }
  case VIDIOC_S_INPUT: return first ? 0 : EINVAL;
  case VIDIOC_ENUMINPUT:
    ((struct v4l2_input *)arg)->capabilities = V4L2_IN_CAP_DV_TIMINGS;
    return first && NUMBER(c, "hdmi") ? 0 : EINVAL;
  case VIDIOC_ENUM_FMT: {
    struct v4l2_fmtdesc *entry = arg;
    uint32_t also = *(uint32_t *)TEXT(c, "also");
    entry->pixelformat = first && also ? also : c->pix.pixelformat;
    return entry->index <= !!also ? 0 : EINVAL;
  }
  case VIDIOC_ENUM_FRAMESIZES: {
    struct v4l2_frmsizeenum *size = arg;
    size->type = *TEXT(c, "sizes") ? V4L2_FRMSIZE_TYPE_CONTINUOUS : V4L2_FRMSIZE_TYPE_DISCRETE;
    size->stepwise = (struct v4l2_frmsize_stepwise){16, c->pix.width, 1, 8, c->pix.height, 1};
    if (!*TEXT(c, "sizes")) size->discrete = (struct v4l2_frmsize_discrete){c->pix.width, c->pix.height};
    return first ? 0 : EINVAL;
  }
  case VIDIOC_ENUM_FRAMEINTERVALS: {
    struct v4l2_frmivalenum *rate = arg;
    rate->type = *TEXT(c, "sizes") ? V4L2_FRMIVAL_TYPE_STEPWISE : V4L2_FRMIVAL_TYPE_DISCRETE;
    rate->stepwise = (struct v4l2_frmival_stepwise){{1, c->fps}, {1, 2}, {1, 100}};
    return first ? 0 : EINVAL;
  }
  case VIDIOC_S_FMT:
    if (((struct v4l2_format *)arg)->fmt.pix.pixelformat == *(uint32_t *)TEXT(c, "also")) return EINVAL;
    // fall through
  case VIDIOC_G_FMT:
  case VIDIOC_TRY_FMT: return report_format(c, arg), 0;
  case VIDIOC_G_PARM:
  case VIDIOC_S_PARM:
    ((struct v4l2_streamparm *)arg)->parm.capture.capability = V4L2_CAP_TIMEPERFRAME;
    ((struct v4l2_streamparm *)arg)->parm.capture.timeperframe = (struct v4l2_fract){1, NUMBER(c, "states") ?: c->fps};
    return *TEXT(c, "io") && !c->streaming ? run_clock(fd, c, 1) : 0;
  case VIDIOC_REQBUFS: return allocate(c, arg);
  case VIDIOC_QBUF:
    if (buffer->index < c->buffers) c->queue[c->given++ % VIDEO_MAX_FRAME] = buffer->index;
    // fall through
  case VIDIOC_QUERYBUF: return buffer->index < c->buffers ? (describe(c, buffer, 0), 0) : EINVAL;
  case VIDIOC_DQBUF: return deliver(fd, c, buffer);
  case VIDIOC_STREAMON: return usleep(1000 * NUMBER(c, "start_ms")), run_clock(fd, c, 1);
  case VIDIOC_STREAMOFF: return run_clock(fd, c, 0);
  case VIDIOC_DQEVENT:
    if (!c->event) return ENOENT;
    *(struct v4l2_event *)arg = (struct v4l2_event){.type = c->event};
    return c->event = 0;
  case VIDIOC_QUERY_EXT_CTRL: return NUMBER(c, "quirks") ? query_quirk(arg) : ENOTTY;
  case VIDIOC_S_EXT_CTRLS: return c->brightness = controls->controls->value, 0;
  case VIDIOC_G_EXT_CTRLS:
    controls->controls->value = controls->controls->id == V4L2_CID_SATURATION ? 999 : c->brightness;
    return controls->controls->id == V4L2_CID_HUE ? EIO : 0;
  default: return ENOTTY;
  }
}

static int injected_error(struct camera *c, unsigned request) {
  if (!c->live) return 0;
  if (!load_text(c)) return ENODEV;
  while (NUMBER(c, "hang") == request && load_text(c)) usleep(20000);
  if (NUMBER(c, "interrupt") && c->calls++ % 2 == 0) return EINTR;
  return NUMBER(c, "fail") == request ? atoi(strchr(TEXT(c, "fail"), ':') + 1) : 0;
}

int ioctl(int fd, unsigned long request, ...) {
  va_list rest;
  va_start(rest, request);
  void *arg = va_arg(rest, void *);
  va_end(rest);
  struct camera *c = camera_of(fd);
  if (!c) return NEXT(ioctl)(fd, request, arg);
  int error = injected_error(c, request) ?: serve(fd, c, request, arg);
  return error ? (errno = error, -1) : 0;
}

int open(const char *path, int flags, ...) {
  va_list rest;
  va_start(rest, flags);
  int mode = va_arg(rest, int);
  va_end(rest);
  const char *folder = getenv("REPLAY_FOLDER");
  size_t length = folder ? strlen(folder) : 0;
  int ours = folder && !strncmp(path, folder, length) && !strncmp(path + length, "/video", 6);
  return ours ? open_camera(path, flags) : NEXT(open)(path, flags, mode);
}
int open64(const char *, int, ...) __attribute__((alias("open")));

int poll(struct pollfd *entries, nfds_t count, int timeout) {
  int ready = NEXT(poll)(entries, count, timeout);
  for (nfds_t i = 0; ready > 0 && i < count; i++) {
    struct camera *c = camera_of(entries[i].fd);
    if (c && c->event && c->taken >= 10 && entries[i].revents) entries[i].revents |= POLLPRI;
  }
  return ready;
}

ssize_t read(int fd, void *out, size_t size) {
  struct camera *c = camera_of(fd);
  if (!c) return NEXT(read)(fd, out, size);
  uint64_t expired;
  if (NEXT(read)(fd, &expired, sizeof expired) < 0) return -1;
  if (size > c->frames[0].size) size = c->frames[0].size;
  memcpy(out, c->frames[0].data, size);
  return size;
}

int close(int fd) {
  struct camera *c = camera_of(fd);
  if (c) {
    cameras[fd] = NULL;
    if (c->memory >= 0) NEXT(close)(c->memory);
    for (int i = 0; i < c->frame_count; i++) munmap(c->frames[i].data, c->frames[i].size);
    free(c);
  }
  return NEXT(close)(fd);
}

void *mmap(void *at, size_t size, int protection, int flags, int fd, off_t offset) {
  struct camera *c = camera_of(fd);
  if (c && at && NUMBER(c, "unfixed")) return errno = EINVAL, MAP_FAILED;
  return NEXT(mmap)(at, size, protection, flags, c ? c->memory : fd, offset);
}
void *mmap64(void *, size_t, int, int, int, off_t) __attribute__((alias("mmap")));
