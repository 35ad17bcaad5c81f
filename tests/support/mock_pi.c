// The camera hardware of a Raspberry Pi 4, for LD_PRELOAD: up to two sensors, each with its lens,
// Unicam receiver and image processor (ISP), and the DMA heap. libcamera's real rpi/vc4 pipeline and
// its real algorithms for exposure, white balance and focus run on it.
//
// mock_pi.ts makes the nodes. They are empty files, and a file's size tells which node it is.
//   /dev/mock/loose-cable   while this file exists, the sensors give no frames
//   /dev/mock/light         a number: how much brighter than usual the scene is
//   /dev/mock/flips         the mock writes the sensor's horizontal and vertical flip here
//
// The scene is a board of 16 by 9 grey squares over the whole sensor, so a picture shows its field
// of view. The second square of the second row is red. The scene is sharp at one lens position.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/dma-buf.h>
#include <linux/dma-heap.h>
#include <linux/media.h>
#include <linux/v4l2-subdev.h>
#include <linux/videodev2.h>
#include <poll.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <time.h>
#include <unistd.h>

#define NEXT(name) \
  ({ static __typeof__(name) *next; next ? next : (next = dlsym(RTLD_NEXT, #name)); })
#define COUNT(array) (int)(sizeof(array) / sizeof *(array))
#define ALIGN(n, to) (((n) + (to) - 1) / (to) * (to))
#define CLAMP(v, low, high) ((v) < (low) ? (low) : (v) > (high) ? (high) : (v))

// A node's size is FIRST_SIZE + 100 * model + 10 * connector + kind. Its minor number is the last two digits.
enum { UNICAM, ISP_IN, ISP_MAIN, ISP_SMALL, ISP_STATS, SENSOR, LENS, MEDIA_FRONT, MEDIA_ISP, HEAP };
enum { FIRST_SIZE = 77000, CONNECTORS = 2, VIDEO_MAJOR = 81, PAGE = 4096 };
enum { SHARP_LENS_POSITION = 600, BLUR_STEPS = 16 };

struct mode { int width, height, line, least_blank; long pixel_rate; struct v4l2_rect crop; };
static const struct model {
  const char *name;
  int has_lens, least_gain, most_gain, gain_base, mode_count;
  struct v4l2_rect whole, active;
  struct mode modes[4];
} MODELS[] = {
    {"imx708", 1, 112, 960, 1024, 3, {0, 0, 4640, 2658}, {16, 24, 4608, 2592},
     {{4608, 2592, 15648, 58, 595200000, {16, 24, 4608, 2592}},
      {2304, 1296, 7824, 40, 585600000, {16, 24, 4608, 2592}},
      {1536, 864, 5216, 40, 566400000, {784, 456, 3072, 1728}}}},
    {"imx219", 0, 0, 232, 256, 4, {0, 0, 3296, 2480}, {8, 8, 3280, 2464},
     {{3280, 2464, 3448, 32, 182400000, {8, 8, 3280, 2464}},
      {1920, 1080, 3448, 32, 182400000, {688, 700, 1920, 1080}},
      {1640, 1232, 3448, 32, 182400000, {8, 8, 3280, 2464}},
      {640, 480, 3448, 32, 182400000, {1008, 760, 1280, 960}}}},
};

// The ISP's own controls, from bcm2835-isp.h. All are blocks of bytes.
#define ISP_CID(n) (V4L2_CID_USER_BASE + 0x10e0 + (n))
#define ISP_BLOCK(n) {ISP_IN, ISP_CID(n), V4L2_CTRL_TYPE_U8, 0, 255}
enum { COLOR_MATRIX = 1, GAMMA = 5, GAMMA_POINTS = 33 };
struct color_matrix { uint32_t enabled; struct { int32_t top; uint32_t bottom; } at[3][3]; };
struct gamma { uint32_t enabled; uint16_t x[GAMMA_POINTS], y[GAMMA_POINTS]; };

struct control { int kind; uint32_t id, type; long min, max, usual, value; };
#define INTEGER V4L2_CTRL_TYPE_INTEGER
static const struct control CONTROLS[] = { // In the order of their ids, within each node.
    {SENSOR, V4L2_CID_EXPOSURE, INTEGER, 1, 65000, 1000, 1000},
    {SENSOR, V4L2_CID_HFLIP, V4L2_CTRL_TYPE_BOOLEAN, 0, 1},
    {SENSOR, V4L2_CID_VFLIP, V4L2_CTRL_TYPE_BOOLEAN, 0, 1},
    {SENSOR, V4L2_CID_CAMERA_ORIENTATION, INTEGER, 0, 2, 2, 2},
    {SENSOR, V4L2_CID_CAMERA_SENSOR_ROTATION, INTEGER},
    {SENSOR, V4L2_CID_VBLANK, INTEGER},
    {SENSOR, V4L2_CID_HBLANK, INTEGER},
    {SENSOR, V4L2_CID_ANALOGUE_GAIN, INTEGER},
    {SENSOR, V4L2_CID_PIXEL_RATE, V4L2_CTRL_TYPE_INTEGER64},
    {LENS, V4L2_CID_FOCUS_ABSOLUTE, INTEGER, 0, 1023, 480, 480},
    {ISP_IN, V4L2_CID_RED_BALANCE, INTEGER, 1, 65535, 1000, 1000},
    {ISP_IN, V4L2_CID_BLUE_BALANCE, INTEGER, 1, 65535, 1000, 1000},
    ISP_BLOCK(1), ISP_BLOCK(2), ISP_BLOCK(3), ISP_BLOCK(4), ISP_BLOCK(5),
    ISP_BLOCK(6), ISP_BLOCK(7), ISP_BLOCK(8), ISP_BLOCK(9),
    {ISP_IN, V4L2_CID_DIGITAL_GAIN, INTEGER, 1, 65535, 1000, 1000},
};

struct fifo { int count; struct v4l2_buffer at[64]; };
struct video {
  struct v4l2_format format;
  int is_on, sequence, own_count, own[VIDEO_MAX_FRAME];
  struct fifo queued, done;
  struct { ino_t inode; uint8_t *at; size_t size; } maps[VIDEO_MAX_FRAME];
};

static struct camera {
  const struct model *model;
  const struct mode *mode;
  struct control controls[COUNT(CONTROLS)];
  struct color_matrix matrix;
  struct gamma gamma;
  struct video videos[SENSOR];
  struct v4l2_rect isp_crop;
  double frame_due, exposure;
  uint32_t frame, events, event_frame;
} cameras[CONNECTORS];

static struct control *control_of(struct camera *c, uint32_t id) {
  for (int i = 0; i < COUNT(CONTROLS); i++) if (c->controls[i].id == id) return c->controls + i;
  return NULL;
}
#define VALUE(name) control_of(c, V4L2_CID_##name)->value

static void set_range(struct camera *c, uint32_t id, long min, long max) {
  struct control *control = control_of(c, id);
  control->value = control->usual = control->min = min;
  control->max = max;
}

static void set_mode(struct camera *c, const struct mode *mode) {
  c->mode = mode;
  set_range(c, V4L2_CID_VBLANK, mode->least_blank, 65535 - mode->height);
  set_range(c, V4L2_CID_HBLANK, mode->line - mode->width, mode->line - mode->width);
  set_range(c, V4L2_CID_PIXEL_RATE, mode->pixel_rate, mode->pixel_rate);
}

static int is_node(mode_t mode, off_t size) {
  return S_ISREG(mode) && size >= FIRST_SIZE && size < FIRST_SIZE + 100 * COUNT(MODELS) &&
         size % 100 < 10 * CONNECTORS;
}

// Returns the camera of a descriptor and sets its `kind`, or returns NULL if it is no mock node.
static struct camera *camera_of(int fd, int *kind) {
  struct stat file;
  if (fstat(fd, &file) || !is_node(file.st_mode, file.st_size)) return NULL;
  struct camera *c = cameras + file.st_size % 100 / 10;
  *kind = file.st_size % 10;
  if (!c->model && *kind != HEAP) {
    c->model = MODELS + (file.st_size - FIRST_SIZE) / 100;
    memcpy(c->controls, CONTROLS, sizeof CONTROLS);
    set_mode(c, c->model->modes);
    set_range(c, V4L2_CID_ANALOGUE_GAIN, c->model->least_gain, c->model->most_gain);
  }
  return c;
}

static void push(struct fifo *fifo, struct v4l2_buffer buffer) { fifo->at[fifo->count++] = buffer; }

static struct v4l2_buffer pop(struct fifo *fifo) {
  struct v4l2_buffer first = fifo->at[0];
  memmove(fifo->at, fifo->at + 1, --fifo->count * sizeof first);
  return first;
}

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + time.tv_nsec / 1e9;
}

static struct timeval timeval_of(double seconds) {
  return (struct timeval){seconds, 1e6 * (seconds - (long)seconds)};
}

static double frame_time(struct camera *c) {
  return (double)c->mode->line * (c->mode->height + VALUE(VBLANK)) / c->mode->pixel_rate;
}

static uint32_t buffer_size(struct camera *c, int kind) {
  struct v4l2_format *format = &c->videos[kind].format;
  return kind == ISP_STATS ? format->fmt.meta.buffersize : format->fmt.pix.sizeimage;
}

// ---- Memory
//
// A buffer from the heap is cached. Its file holds what the processor sees, then what the ISP has
// written, then one byte that says whether the processor is reading. Only DMA_BUF_IOCTL_SYNC copies
// the second to the first, and the ISP fails on a buffer that is still being read.

static int memory(const char *name, size_t size) {
  int fd = memfd_create(name, MFD_CLOEXEC);
  return ftruncate(fd, size) ? -1 : fd;
}

static int is_cached(size_t file_size) { return file_size % PAGE == 1; }

static int sync_buffer(int fd, struct dma_buf_sync *sync) {
  struct stat file;
  if (fstat(fd, &file) || !is_cached(file.st_size)) return 0;
  size_t half = file.st_size / 2;
  uint8_t *bytes = mmap(NULL, file.st_size, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
  bytes[2 * half] = !(sync->flags & DMA_BUF_SYNC_END);
  if (bytes[2 * half] && sync->flags & DMA_BUF_SYNC_READ) memcpy(bytes, bytes + half, half);
  return munmap(bytes, file.st_size);
}

// Returns where the ISP writes into a buffer, or NULL if the processor is reading it.
static uint8_t *device_view(struct video *video, struct v4l2_buffer *buffer) {
  struct stat file;
  fstat(buffer->m.fd, &file);
  __typeof__(video->maps[0]) *map = video->maps + buffer->index;
  if (map->inode != file.st_ino) {
    if (map->at) munmap(map->at, map->size);
    map->at = mmap(NULL, file.st_size, PROT_READ | PROT_WRITE, MAP_SHARED, buffer->m.fd, 0);
    map->size = file.st_size;
    map->inode = file.st_ino;
  }
  if (!is_cached(map->size)) return map->at;
  return map->at[map->size - 1] ? NULL : map->at + map->size / 2;
}

// ---- The picture

// The light is warm, so the sensor sees less red and blue than green.
static const double SENSITIVITY[3] = {0.5, 1, 0.6};
static const double DARK[3] = {0.5, 0.5, 0.5}, LIGHT[3] = {1.5, 1.5, 1.5}, RED[3] = {1.5, 0.5, 0.5};

static double apply_gamma(struct gamma *gamma, double level) {
  double x = 65535 * CLAMP(level, 0, 1);
  int at = 1;
  while (at < GAMMA_POINTS - 1 && gamma->x[at] < x) at++;
  double span = gamma->x[at] - gamma->x[at - 1], share = span ? (x - gamma->x[at - 1]) / span : 0;
  return (gamma->y[at - 1] + CLAMP(share, 0, 1) * (gamma->y[at] - gamma->y[at - 1])) / 65535;
}

// What the ISP makes of a surface: B, G and R, or Y, U and V in the format's colour space.
static void develop(struct camera *c, struct v4l2_pix_format *format, const double surface[3],
                    double exposure, uint8_t out[3]) {
  double balance[3] = {VALUE(RED_BALANCE) / 1000.0, 1, VALUE(BLUE_BALANCE) / 1000.0};
  double linear[3], rgb[3];
  for (int i = 0; i < 3; i++) {
    double sensed = CLAMP(surface[i] * SENSITIVITY[i] * exposure, 0, 1);
    linear[i] = CLAMP(sensed * balance[i] * VALUE(DIGITAL_GAIN) / 1000, 0, 1);
  }
  for (int i = 0; i < 3; i++) {
    double sum = 0;
    for (int j = 0; j < 3; j++) sum += linear[j] * c->matrix.at[i][j].top / (c->matrix.at[i][j].bottom ?: 1);
    rgb[i] = apply_gamma(&c->gamma, c->matrix.enabled ? sum : linear[i]);
  }
  if (format->pixelformat == V4L2_PIX_FMT_XBGR32) {
    for (int i = 0; i < 3; i++) out[i] = 255 * rgb[2 - i] + 0.5;
    return;
  }
  int is_709 = format->ycbcr_enc == V4L2_YCBCR_ENC_709;
  int is_full = format->quantization == V4L2_QUANTIZATION_FULL_RANGE;
  double kr = is_709 ? 0.2126 : 0.299, kb = is_709 ? 0.0722 : 0.114, chroma = is_full ? 255 : 224;
  double y = kr * rgb[0] + (1 - kr - kb) * rgb[1] + kb * rgb[2];
  out[0] = (is_full ? 255 * y : 16 + 219 * y) + 0.5;
  out[1] = CLAMP(128.5 + chroma * (rgb[2] - y) / (2 - 2 * kb), 0, 255);
  out[2] = CLAMP(128.5 + chroma * (rgb[0] - y) / (2 - 2 * kr), 0, 255);
}

// Where a place in the picture, from 0 to 1, lies on the board, from 0 to 1.
static double board_place(double place, int is_flipped, int isp_start, int isp_length, int mode_length,
                          int crop_start, int crop_length, int active_length) {
  double in_mode = (isp_start + place * isp_length) / mode_length;
  return (crop_start + (is_flipped ? 1 - in_mode : in_mode) * crop_length) / active_length;
}

static void draw(struct camera *c, struct video *video, uint8_t *out, double exposure) {
  struct v4l2_pix_format *p = &video->format.fmt.pix;
  const struct v4l2_rect *crop = &c->mode->crop, *active = &c->model->active, *isp = &c->isp_crop;
  enum { RED_INDEX = BLUR_STEPS + 1, ONE = 1 << 16 };
  uint8_t palette[RED_INDEX + 1][3], dark[3], light[3];
  develop(c, p, DARK, exposure, dark);
  develop(c, p, LIGHT, exposure, light);
  develop(c, p, RED, exposure, palette[RED_INDEX]);
  for (int step = 0; step <= BLUR_STEPS; step++) {
    for (int i = 0; i < 3; i++) palette[step][i] = dark[i] + (light[i] - dark[i]) * step / BLUR_STEPS;
  }

  // Columns and rows are counted in squares, with 16 bits of fraction. Only columns are blurred.
  long ends[2][2];
  for (int end = 0; end < 2; end++) {
    ends[0][end] = 16.0 * ONE * board_place(end, VALUE(HFLIP), isp->left, isp->width, c->mode->width,
                                            crop->left - active->left, crop->width, active->width);
    ends[1][end] = 9.0 * ONE * board_place(end, VALUE(VFLIP), isp->top, isp->height, c->mode->height,
                                           crop->top - active->top, crop->height, active->height);
  }
  long error = c->model->has_lens ? labs(VALUE(FOCUS_ABSOLUTE) - SHARP_LENS_POSITION) : 0;
  long blur = 1 + CLAMP(error, 0, 200) * ONE / 800;

  int is_planar = p->pixelformat == V4L2_PIX_FMT_YUV420, is_nv12 = p->pixelformat == V4L2_PIX_FMT_NV12;
  size_t stride = p->bytesperline, plane = stride * p->height;
  size_t chroma_stride = is_planar ? stride / 2 : stride;
  for (long y = 0, last_band = -1; y < p->height; y += 2) {
    long band = (ends[1][0] + (ends[1][1] - ends[1][0]) * (y + 1) / (long)p->height) / ONE;
    uint8_t *row = out + y * stride, *u = out + plane + y / 2 * chroma_stride, *v = u + plane / 4;
    if (band == last_band) {
      memcpy(row, row - stride, stride);
      if (is_planar || is_nv12) memcpy(u, u - chroma_stride, chroma_stride);
      if (is_planar) memcpy(v, v - chroma_stride, chroma_stride);
    }
    for (long x = 0; band != last_band && x < p->width; x++) {
      long at = ends[0][0] + (ends[0][1] - ends[0][0]) * (2 * x + 1) / (2 * (long)p->width);
      long column = at / ONE, edge = at % ONE < ONE / 2 ? at % ONE : ONE - at % ONE;
      long own = BLUR_STEPS / 2 + (edge >= blur ? BLUR_STEPS / 2 : BLUR_STEPS / 2 * edge / blur);
      int index = band == 1 && column == 1 ? RED_INDEX : (band + column) & 1 ? own : BLUR_STEPS - own;
      uint8_t *color = palette[index];
      if (p->pixelformat == V4L2_PIX_FMT_XBGR32) {
        memcpy(row + 4 * x, color, 3);
      } else if (p->pixelformat == V4L2_PIX_FMT_YUYV) {
        row[2 * x] = color[0];
        row[2 * x + 1] = color[1 + x % 2];
      } else {
        row[x] = color[0];
        if (is_nv12) u[x] = color[1 + x % 2];
        else (x % 2 ? v : u)[x / 2] = color[1 + x % 2];
      }
    }
    memcpy(row + stride, row, stride);
    last_band = band;
  }
}

// The layout of struct bcm2835_isp_stats.
struct stats {
  uint32_t head[2], histogram[2][3][128];
  struct { uint32_t counted, other; uint64_t sum[3]; } regions[192 + 16 + 16];
  struct { uint64_t contrast[4]; uint32_t count[4]; } focus[12];
};

static void measure(struct camera *c, struct stats *stats, double exposure) {
  memset(stats, 0, sizeof *stats);
  stats->histogram[0][1][(int)CLAMP(128 * exposure * DARK[1], 0, 127)] += 50000;
  stats->histogram[0][1][(int)CLAMP(128 * exposure * LIGHT[1], 0, 127)] += 50000;
  stats->regions[0].counted = 1000;
  for (int i = 0; i < 3; i++) stats->regions[0].sum[i] = CLAMP(exposure, 0, 1) * SENSITIVITY[i] * 8191 * 1000;
  for (int i = 1; i < COUNT(stats->regions); i++) stats->regions[i] = stats->regions[0];
  double error = (VALUE(FOCUS_ABSOLUTE) - SHARP_LENS_POSITION) / 80.0;
  for (int i = 0; i < COUNT(stats->focus); i++) {
    stats->focus[i].contrast[3] = 4e6 / (1 + error * error);
    stats->focus[i].count[3] = 1000;
  }
}

static double scene_light(void) {
  char text[32] = "";
  int fd = open("/dev/mock/light", O_RDONLY | O_CLOEXEC);
  if (fd < 0) return 1;
  ssize_t length = read(fd, text, sizeof text - 1);
  close(fd);
  return length > 0 ? atof(text) : 1;
}

// How much light the sensor's present settings gather. A raw buffer holds just this number.
static double exposure_of(struct camera *c) {
  double seconds = (double)VALUE(EXPOSURE) * c->mode->line / c->mode->pixel_rate;
  double gain = (double)c->model->gain_base / (c->model->gain_base - VALUE(ANALOGUE_GAIN));
  return 5 * seconds * gain * scene_light();
}

static inline void run_sensor(struct camera *c) {
  struct video *unicam = c->videos + UNICAM;
  if (!unicam->is_on || now() < c->frame_due) return;
  if (access("/dev/mock/loose-cable", F_OK)) {
    if (unicam->queued.count) {
      struct v4l2_buffer buffer = pop(&unicam->queued);
      buffer.sequence = c->frame;
      buffer.bytesused = buffer_size(c, UNICAM);
      buffer.timestamp = timeval_of(c->frame_due - frame_time(c));
      if (pwrite(buffer.m.fd, &c->exposure, sizeof c->exposure, 0) < 0) abort();
      push(&unicam->done, buffer);
    }
    c->exposure = exposure_of(c);
    c->frame++;
    c->events++;
  }
  // On a busy machine frames are left out, and the rest keep their times.
  while (c->frame_due <= now()) c->frame_due += frame_time(c);
}

static inline void run_isp(struct camera *c) {
  struct video *in = c->videos + ISP_IN;
  while (in->is_on && in->queued.count && c->videos[ISP_MAIN].queued.count &&
         c->videos[ISP_SMALL].queued.count && c->videos[ISP_STATS].queued.count) {
    struct v4l2_buffer raw = pop(&in->queued);
    double exposure = 0;
    if (pread(raw.m.fd, &exposure, sizeof exposure, 0) < 0) abort();
    for (int kind = ISP_MAIN; kind <= ISP_STATS; kind++) {
      struct video *video = c->videos + kind;
      struct v4l2_buffer buffer = pop(&video->queued);
      uint8_t *bytes = device_view(video, &buffer);
      if (!bytes) buffer.flags |= V4L2_BUF_FLAG_ERROR;
      else if (kind == ISP_STATS) measure(c, (struct stats *)bytes, exposure);
      else if (kind == ISP_MAIN) draw(c, video, bytes, exposure);
      // The ISP stamps and numbers its own work, not the sensor's frames.
      buffer.timestamp = timeval_of(now());
      buffer.sequence = video->sequence++;
      buffer.bytesused = buffer_size(c, kind);
      push(&video->done, buffer);
    }
    push(&in->done, raw);
  }
}

// ---- The ioctls. Each function returns an errno, or 0.

static const uint32_t RAW[] = {V4L2_PIX_FMT_SRGGB10P, V4L2_PIX_FMT_SRGGB10};
static const uint32_t FINISHED[] = {V4L2_PIX_FMT_YUV420, V4L2_PIX_FMT_NV12, V4L2_PIX_FMT_YUYV, V4L2_PIX_FMT_XBGR32};

static void adjust_format(int kind, struct v4l2_format *format) {
  if (kind == ISP_STATS) {
    format->fmt.meta.buffersize = sizeof(struct stats);
    return;
  }
  struct v4l2_pix_format *p = &format->fmt.pix;
  int is_raw = kind <= ISP_IN, is_known = is_raw && p->pixelformat == RAW[1], halves = 2;
  for (int i = 0; i < COUNT(FINISHED); i++) is_known |= !is_raw && FINISHED[i] == p->pixelformat;
  if (!is_known) p->pixelformat = is_raw ? RAW[0] : FINISHED[0];
  p->width = CLAMP(p->width, 64, 16384) & ~1;
  p->height = CLAMP(p->height, 64, 16384) & ~1;
  p->field = V4L2_FIELD_NONE;
  unsigned row;
  switch (p->pixelformat) {
  case V4L2_PIX_FMT_YUV420: row = ALIGN(p->width, 64), halves = 3; break;
  case V4L2_PIX_FMT_NV12: row = ALIGN(p->width, 32), halves = 3; break;
  case V4L2_PIX_FMT_XBGR32: row = ALIGN(4 * p->width, 64); break;
  case V4L2_PIX_FMT_SRGGB10P: row = ALIGN(p->width * 5 / 4, 32); break;
  default: row = ALIGN(2 * p->width, 64);
  }
  p->bytesperline = p->bytesperline > row ? ALIGN(p->bytesperline, 64) : row;
  p->sizeimage = p->bytesperline * p->height * halves / 2;
  if (!p->colorspace) p->colorspace = is_raw ? V4L2_COLORSPACE_RAW : V4L2_COLORSPACE_JPEG;
  if (is_raw) return;
  int is_rgb = p->pixelformat == V4L2_PIX_FMT_XBGR32;
  p->xfer_func = V4L2_MAP_XFER_FUNC_DEFAULT(p->colorspace);
  p->ycbcr_enc = V4L2_MAP_YCBCR_ENC_DEFAULT(p->colorspace);
  p->quantization = V4L2_MAP_QUANTIZATION_DEFAULT(is_rgb, p->colorspace, p->ycbcr_enc);
}

static void describe_node(int kind, struct v4l2_capability *cap) {
  const char *driver = kind == UNICAM ? "unicam" : "bcm2835-isp";
  memset(cap, 0, sizeof *cap);
  strcpy((char *)cap->driver, driver);
  strcpy((char *)cap->card, driver);
  strcpy((char *)cap->bus_info, kind == UNICAM ? "platform:fe801000.csi" : "platform:bcm2835-isp");
  uint32_t role = kind == ISP_IN      ? V4L2_CAP_VIDEO_OUTPUT
                  : kind == ISP_STATS ? V4L2_CAP_META_CAPTURE
                                      : V4L2_CAP_VIDEO_CAPTURE;
  cap->device_caps = role | V4L2_CAP_STREAMING | V4L2_CAP_EXT_PIX_FORMAT | (kind == UNICAM ? V4L2_CAP_IO_MC : 0);
  cap->capabilities = cap->device_caps | V4L2_CAP_DEVICE_CAPS;
  cap->version = 0x060c00;
}

static void request_buffers(struct camera *c, int kind, struct v4l2_requestbuffers *request) {
  struct video *video = c->videos + kind;
  while (video->own_count) close(video->own[--video->own_count]);
  for (int i = 0; i < VIDEO_MAX_FRAME; i++) if (video->maps[i].at) munmap(video->maps[i].at, video->maps[i].size);
  memset(video->maps, 0, sizeof video->maps);
  while (request->memory == V4L2_MEMORY_MMAP && video->own_count < (int)request->count) {
    video->own[video->own_count++] = memory("mock-uncached", ALIGN(buffer_size(c, kind), PAGE));
  }
}

static void start_sensor(struct camera *c) {
  c->frame = c->event_frame = 0;
  c->events = 1;
  c->frame_due = now() + frame_time(c);
  c->exposure = exposure_of(c);
  FILE *flips = fopen("/dev/mock/flips", "we");
  if (!flips) return;
  fprintf(flips, "%ld %ld", VALUE(HFLIP), VALUE(VFLIP));
  fclose(flips);
}

static int video_call(struct camera *c, int kind, unsigned request, void *arg) {
  struct video *video = c->videos + kind;
  switch (request) {
  case VIDIOC_QUERYCAP: return describe_node(kind, arg), 0;
  case VIDIOC_ENUM_FMT: {
    struct v4l2_fmtdesc *entry = arg;
    if (entry->index >= (kind <= ISP_IN ? COUNT(RAW) : kind == ISP_STATS ? 1 : COUNT(FINISHED))) return EINVAL;
    entry->pixelformat = kind <= ISP_IN      ? RAW[entry->index]
                         : kind == ISP_STATS ? v4l2_fourcc('B', 'S', 'T', 'A')
                                             : FINISHED[entry->index];
    return 0;
  }
  case VIDIOC_ENUM_FRAMESIZES: {
    struct v4l2_frmsizeenum *size = arg;
    size->type = V4L2_FRMSIZE_TYPE_STEPWISE;
    size->stepwise = (struct v4l2_frmsize_stepwise){64, 16384, 2, 64, 16384, 2};
    return size->index ? EINVAL : 0;
  }
  case VIDIOC_G_FMT: ((struct v4l2_format *)arg)->fmt = video->format.fmt; // fall through
  case VIDIOC_TRY_FMT: return adjust_format(kind, arg), 0;
  case VIDIOC_S_FMT:
    if (video->is_on) return EBUSY;
    adjust_format(kind, arg);
    video->format = *(struct v4l2_format *)arg;
    return 0;
  case VIDIOC_S_SELECTION: return c->isp_crop = ((struct v4l2_selection *)arg)->r, 0;
  case VIDIOC_REQBUFS: return request_buffers(c, kind, arg), 0;
  case VIDIOC_QUERYBUF: return ((struct v4l2_buffer *)arg)->length = buffer_size(c, kind), 0;
  case VIDIOC_EXPBUF: {
    struct v4l2_exportbuffer *export = arg;
    return export->fd = fcntl(video->own[export->index], F_DUPFD_CLOEXEC, 0), 0;
  }
  case VIDIOC_QBUF: return push(&video->queued, *(struct v4l2_buffer *)arg), 0;
  case VIDIOC_DQBUF:
    if (!video->done.count) return EAGAIN;
    return *(struct v4l2_buffer *)arg = pop(&video->done), 0;
  case VIDIOC_STREAMON:
    video->is_on = 1;
    video->sequence = 0;
    if (kind == UNICAM) start_sensor(c);
    return 0;
  case VIDIOC_STREAMOFF:
    video->is_on = video->queued.count = video->done.count = 0;
    if (kind == UNICAM) c->events = 0;
    return 0;
  case VIDIOC_SUBSCRIBE_EVENT:
  case VIDIOC_UNSUBSCRIBE_EVENT: return 0;
  case VIDIOC_DQEVENT: {
    struct v4l2_event *event = arg;
    if (!c->events) return ENOENT;
    c->events--;
    event->type = V4L2_EVENT_FRAME_SYNC;
    event->u.frame_sync.frame_sequence = c->event_frame++;
    return 0;
  }
  default: return ENOTTY;
  }
}

static int sensor_call(struct camera *c, unsigned request, void *arg) {
  const struct model *model = c->model;
  switch (request) {
  case VIDIOC_SUBDEV_ENUM_MBUS_CODE: {
    struct v4l2_subdev_mbus_code_enum *entry = arg;
    entry->code = MEDIA_BUS_FMT_SRGGB10_1X10;
    return entry->index ? EINVAL : 0;
  }
  case VIDIOC_SUBDEV_ENUM_FRAME_SIZE: {
    struct v4l2_subdev_frame_size_enum *entry = arg;
    if ((int)entry->index >= model->mode_count) return EINVAL;
    entry->min_width = entry->max_width = model->modes[entry->index].width;
    entry->min_height = entry->max_height = model->modes[entry->index].height;
    return 0;
  }
  case VIDIOC_SUBDEV_S_FMT:
  case VIDIOC_SUBDEV_G_FMT: {
    struct v4l2_subdev_format *format = arg;
    const struct mode *mode = c->mode;
    for (int i = 0; request == VIDIOC_SUBDEV_S_FMT && i < model->mode_count; i++) {
      if (model->modes[i].width == (int)format->format.width) mode = model->modes + i;
    }
    if (request == VIDIOC_SUBDEV_S_FMT && format->which == V4L2_SUBDEV_FORMAT_ACTIVE) set_mode(c, mode);
    format->format = (struct v4l2_mbus_framefmt){mode->width, mode->height, MEDIA_BUS_FMT_SRGGB10_1X10,
                                                 V4L2_FIELD_NONE, V4L2_COLORSPACE_RAW};
    return 0;
  }
  case VIDIOC_SUBDEV_G_SELECTION: {
    struct v4l2_subdev_selection *selection = arg;
    selection->r = selection->target == V4L2_SEL_TGT_CROP          ? c->mode->crop
                   : selection->target == V4L2_SEL_TGT_NATIVE_SIZE ? model->whole
                                                                   : model->active;
    return 0;
  }
  default: return ENOTTY;
  }
}

static int media_call(struct camera *c, int kind, unsigned request, void *arg) {
  const struct { const char *name; int kind; uint32_t function; }
      front[] = {{c->model->name, SENSOR, MEDIA_ENT_F_CAM_SENSOR},
                 {"unicam-image", UNICAM, MEDIA_ENT_F_IO_V4L},
                 {"dw9807 10-000c", LENS, MEDIA_ENT_F_LENS}},
      isp[] = {{"bcm2835-isp0-output0", ISP_IN, MEDIA_ENT_F_IO_V4L},
               {"bcm2835-isp0-capture1", ISP_MAIN, MEDIA_ENT_F_IO_V4L},
               {"bcm2835-isp0-capture2", ISP_SMALL, MEDIA_ENT_F_IO_V4L},
               {"bcm2835-isp0-capture3", ISP_STATS, MEDIA_ENT_F_IO_V4L}},
      *list = kind == MEDIA_FRONT ? front : isp;
  int is_front = kind == MEDIA_FRONT, count = is_front ? 2 + c->model->has_lens : COUNT(isp);
  if (request == MEDIA_IOC_DEVICE_INFO) {
    struct media_device_info *info = memset(arg, 0, sizeof *info);
    strcpy(info->driver, is_front ? "unicam" : "bcm2835-isp");
    strcpy(info->model, is_front ? "unicam" : "bcm2835-isp");
    info->media_version = 0x060c00;
    return 0;
  }
  if (request != MEDIA_IOC_G_TOPOLOGY) return request == MEDIA_IOC_SETUP_LINK ? 0 : ENOTTY;

  struct media_v2_topology *topology = arg;
  topology->topology_version = 1;
  topology->num_entities = topology->num_interfaces = count;
  topology->num_pads = is_front ? 2 : 0;
  topology->num_links = is_front ? 2 * count - 1 : count;
  if (!topology->ptr_entities) return 0;
  struct media_v2_entity *entities = (void *)topology->ptr_entities;
  struct media_v2_interface *interfaces = (void *)topology->ptr_interfaces;
  struct media_v2_link *links = (void *)topology->ptr_links;
  struct media_v2_pad *pads = (void *)topology->ptr_pads;
  enum { ENTITY = 1, INTERFACE = 11, LINK = 21, PAD = 31 }; // The first id of each.
  uint32_t fixed = MEDIA_LNK_FL_ENABLED | MEDIA_LNK_FL_IMMUTABLE;
  for (int i = 0; i < count; i++) {
    entities[i] = (struct media_v2_entity){.id = ENTITY + i, .function = list[i].function};
    strcpy(entities[i].name, list[i].name);
    uint32_t type = list[i].kind < SENSOR ? MEDIA_INTF_T_V4L_VIDEO : MEDIA_INTF_T_V4L_SUBDEV;
    interfaces[i] = (struct media_v2_interface){.id = INTERFACE + i, .intf_type = type};
    interfaces[i].devnode.major = VIDEO_MAJOR;
    interfaces[i].devnode.minor = 10 * (c - cameras) + list[i].kind;
    links[i] = (struct media_v2_link){LINK + i, INTERFACE + i, ENTITY + i, fixed | MEDIA_LNK_FL_INTERFACE_LINK};
  }
  if (!is_front) return 0;
  pads[0] = (struct media_v2_pad){PAD, ENTITY, MEDIA_PAD_FL_SOURCE};
  pads[1] = (struct media_v2_pad){PAD + 1, ENTITY + 1, MEDIA_PAD_FL_SINK};
  links[count] = (struct media_v2_link){LINK + count, PAD, PAD + 1, fixed};
  if (!c->model->has_lens) return 0;
  links[count + 1] = (struct media_v2_link){LINK + count + 1, ENTITY, ENTITY + 2, fixed | MEDIA_LNK_FL_ANCILLARY_LINK};
  return 0;
}

static int query_control(struct camera *c, int kind, struct v4l2_query_ext_ctrl *query) {
  uint32_t wants_next = query->id & V4L2_CTRL_FLAG_NEXT_CTRL, id = query->id & V4L2_CTRL_ID_MASK;
  for (struct control *one = c->controls; one < c->controls + COUNT(CONTROLS); one++) {
    if (one->kind != kind || (wants_next ? one->id <= id : one->id != id)) continue;
    uint32_t flags = one->min == one->max ? V4L2_CTRL_FLAG_READ_ONLY : 0;
    *query = (struct v4l2_query_ext_ctrl){one->id, one->type, "", one->min, one->max, 1, one->usual, flags, 4, 1};
    snprintf(query->name, sizeof query->name, "Control %x", one->id);
    if (one->type != V4L2_CTRL_TYPE_U8) return 0;
    query->flags = V4L2_CTRL_FLAG_HAS_PAYLOAD;
    query->elem_size = query->nr_of_dims = 1;
    query->elems = query->dims[0] = 256;
    return 0;
  }
  return EINVAL;
}

static int access_controls(struct camera *c, int is_write, struct v4l2_ext_controls *list) {
  for (struct v4l2_ext_control *item = list->controls; item < list->controls + list->count; item++) {
    struct control *control = control_of(c, item->id);
    if (!control) return EINVAL;
    if (is_write && item->id == ISP_CID(COLOR_MATRIX)) memcpy(&c->matrix, item->ptr, sizeof c->matrix);
    if (is_write && item->id == ISP_CID(GAMMA)) memcpy(&c->gamma, item->ptr, sizeof c->gamma);
    if (control->type == V4L2_CTRL_TYPE_U8) continue;
    if (is_write) control->value = CLAMP(item->value, control->min, control->max);
    item->value64 = control->value;
  }
  return 0;
}

static int call(struct camera *c, int kind, unsigned request, void *arg) {
  if (kind == HEAP) {
    struct dma_heap_allocation_data *wanted = arg;
    if (request != DMA_HEAP_IOCTL_ALLOC) return ENOTTY;
    return wanted->fd = memory("mock-cached-heap", 2 * ALIGN(wanted->len, PAGE) + 1), 0;
  }
  if (request == VIDIOC_QUERY_EXT_CTRL) return query_control(c, kind, arg);
  if (request == VIDIOC_G_EXT_CTRLS) return access_controls(c, 0, arg);
  if (request == VIDIOC_S_EXT_CTRLS) return access_controls(c, 1, arg);
  if (kind < SENSOR) return video_call(c, kind, request, arg);
  if (kind == SENSOR) return sensor_call(c, request, arg);
  return kind == LENS ? ENOTTY : media_call(c, kind, request, arg);
}

int ioctl(int fd, unsigned long request, ...) {
  va_list rest;
  va_start(rest, request);
  void *arg = va_arg(rest, void *);
  va_end(rest);
  if (request == DMA_BUF_IOCTL_SYNC) return sync_buffer(fd, arg);
  if (_IOC_TYPE(request) == DMA_BUF_BASE) return 0;
  int kind;
  struct camera *c = camera_of(fd, &kind);
  if (!c) return NEXT(ioctl)(fd, request, arg);
  int error = call(c, kind, request, arg);
  return error ? (errno = error, -1) : 0;
}

// ---- The rest is for libcamera's process alone.
#ifdef FOR_LIBCAMERA

// The hardware runs while libcamera's thread waits for it.
int ppoll(struct pollfd *fds, nfds_t count, const struct timespec *timeout, const sigset_t *mask) {
  struct camera *owners[count + 1];
  struct pollfd others[count + 1];
  int kinds[count + 1], has_mock = 0;
  for (nfds_t i = 0; i < count; i++) {
    others[i] = fds[i];
    owners[i] = camera_of(fds[i].fd, kinds + i);
    if (owners[i]) others[i].fd = -1, has_mock = 1;
  }
  if (!has_mock) return NEXT(ppoll)(fds, count, timeout, mask);
  double end = timeout ? now() + timeout->tv_sec + timeout->tv_nsec / 1e9 : 1e18;
  for (;;) {
    double until = end;
    for (struct camera *c = cameras; c < cameras + CONNECTORS; c++) {
      run_sensor(c);
      run_isp(c);
      if (c->videos[UNICAM].is_on && c->frame_due < until) until = c->frame_due;
    }
    int ready = 0;
    for (nfds_t i = 0; i < count; i++) {
      if (!owners[i]) continue;
      int has_frame = kinds[i] < SENSOR && owners[i]->videos[kinds[i]].done.count;
      int has_event = kinds[i] == UNICAM && owners[i]->events;
      fds[i].revents = fds[i].events & ((has_frame ? POLLIN | POLLOUT : 0) | (has_event ? POLLPRI : 0));
      ready += fds[i].revents != 0;
    }
    double wait = ready ? 0 : CLAMP(until - now(), 0, 1);
    int more = NEXT(ppoll)(others, count, &(struct timespec){wait, 1e9 * (wait - (long)wait)}, mask);
    if (more < 0) return more;
    for (nfds_t i = 0; i < count; i++) if (!owners[i]) fds[i].revents = others[i].revents;
    if (ready + more || now() >= end) return ready + more;
  }
}

// libcamera finds a sensor's connector in /sys by its node's device number.
int stat(const char *path, struct stat *file) {
  int result = NEXT(stat)(path, file);
  if (result == 0 && is_node(file->st_mode, file->st_size)) file->st_rdev = makedev(VIDEO_MAJOR, file->st_size % 100);
  return result;
}
int stat64(const char *path, struct stat64 *file) { return stat(path, (struct stat *)file); }

// Without udev, libcamera reads /sys.
void *udev_new(void) { return NULL; }
#endif
