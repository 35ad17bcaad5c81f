// A stand-in, for LD_PRELOAD, for what is particular to a Raspberry Pi's encoders as their driver's
// source has it. libx264 and libjpeg-turbo do the coding. Every file REPLAY_FOLDER/encoder* is one,
// and holds lines of key=value, which are read when it is opened:
//
//   jpeg   1: it codes JPEG, and rounds the height up to 16      junk   1: its first buffer is junk
//   split  the size of a coded buffer, whatever is asked         refuse 1: STREAMON fails
//   mute   from this frame on it gives nothing back              fail   this frame is flagged as bad
//   hang   at this frame QBUF blocks, for as long as the file is there
//   takes  milliseconds for each picture, one at a time         late   this picture takes 300 more
//   skips  every so many pictures it is out of bits, and gives nothing or only its headers
//   skips_key  1: the same for the first key frame that is forced after the start
//   canned 1: it repeats its second frame, which costs no CPU, for benchmarks
//
// Always: the multi-planar API with one plane, rows aligned to 64, sides clamped to 32..1920, no
// colours signalled, timestamps copied, and controls that count only if set before the first
// REQBUFS, but for the bit rate. Setting the coded format resets the raw one, as the kernel allows.
// What it sees is added to the file REPLAY_FOLDER/log, an event on each line.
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
#include <sys/eventfd.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <time.h>
#include <unistd.h>
#include <x264.h>

void *tjInitCompress(void);
int tjDestroy(void *);
int tjCompressFromYUVPlanes(void *, uint8_t **, int, int *, int, int, uint8_t **, unsigned long *, int, int);

#define NEXT(name) \
  ({ static __typeof__(name) *next; next ? next : (next = dlsym(RTLD_NEXT, #name)); })

enum { FDS = 1024, BUFFERS = 8, SLOT = 1 << 24, PIECES = 256, RAW = 0, CODED = 1 };

struct settings { int bitrate, mode, period, profile, level, quality, min_qp, max_qp; };

struct queue { unsigned count, size, list[BUFFERS], taken, given, on, memory; };

struct encoder {
  char path[512];
  int jpeg, junk, split, refuse, mute, fail, hang, takes, late, skips, skips_key, canned;
  int memory, width, height, visible, stride, fps, frames, latched, wants_key;
  struct settings asked, settings;
  struct queue queues[2];
  struct { uint8_t *data; int length, bad; double due; struct timeval stamp; } pieces[PIECES];
  unsigned pieces_taken, pieces_given;
  double busy_until;
  struct timeval stamp;
  x264_t *x264;
  x264_nal_t *units;
  int length;
};

static struct encoder *encoders[FDS];

static struct encoder *encoder_of(int fd) { return fd >= 0 && fd < FDS ? encoders[fd] : NULL; }

static off_t place(int side, int index) { return (off_t)(side * BUFFERS + index) * SLOT; }

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * 1e3 + time.tv_nsec / 1e6;
}

static void note(const char *event, int first, int second) {
  char path[512];
  snprintf(path, sizeof path, "%s/log", getenv("REPLAY_FOLDER"));
  FILE *file = fopen(path, "ae");
  if (file) fprintf(file, "%s %d %d\n", event, first, second), fclose(file);
}

// The milliseconds until the next coded buffer is ready, if one is on its way.
static double wait_of(struct encoder *e) {
  return e->pieces_taken == e->pieces_given ? 0 : e->pieces[e->pieces_taken % PIECES].due - now();
}

static int open_encoder(const char *path) {
  char text[512] = "\n";
  FILE *file = fopen(path, "re");
  if (!file) return -1;
  fread(text + 1, 1, sizeof text - 2, file), fclose(file);
  struct encoder *e = calloc(1, sizeof *e);
#define READ(key) e->key = strstr(text, "\n" #key "=") ? atoi(strstr(text, "\n" #key "=") + sizeof #key + 1) : 0
  READ(jpeg), READ(junk), READ(split), READ(refuse), READ(mute), READ(fail), READ(hang);
  READ(takes), READ(late), READ(skips), READ(skips_key), READ(canned);
  snprintf(e->path, sizeof e->path, "%s", path);
  e->asked = (struct settings){10000000, 0, 60, V4L2_MPEG_VIDEO_H264_PROFILE_HIGH, V4L2_MPEG_VIDEO_H264_LEVEL_4_0, 80};
  e->queues[CODED].size = 768 << 10;
  e->memory = memfd_create("replay-encoder", MFD_CLOEXEC);
  ftruncate(e->memory, place(2, 0));
  int fd = eventfd(0, EFD_NONBLOCK | EFD_SEMAPHORE | EFD_CLOEXEC);
  encoders[fd] = e;
  return fd;
}

static void set_format(struct encoder *e, int side, struct v4l2_pix_format_mplane *pix) {
  if (side == RAW) {
    e->width = MIN(1920, MAX(32, pix->width)), e->visible = MIN(1920, MAX(32, pix->height));
    e->height = e->jpeg ? roundup(e->visible, 16) : e->visible;
    e->stride = roundup(MAX(e->width, pix->plane_fmt[0].bytesperline), 64);
    e->queues[RAW].size = e->stride * e->height * 3 / 2;
    pix->width = e->width, pix->height = e->height, pix->pixelformat = V4L2_PIX_FMT_YUV420;
  } else {
    note("coded-format", pix->width, pix->height);
    e->width = e->height = e->visible = 0;
    e->queues[CODED].size = e->split ?: MAX(768 << 10, pix->plane_fmt[0].sizeimage);
  }
  pix->num_planes = 1, pix->field = V4L2_FIELD_NONE;
  pix->plane_fmt[0].bytesperline = side == RAW ? e->stride : 0;
  pix->plane_fmt[0].sizeimage = e->queues[side].size;
}

static int set_control(struct encoder *e, struct v4l2_ext_control *control) {
  struct settings *s = &e->asked;
  int value = control->value;
  if (e->jpeg) return control->id == V4L2_CID_JPEG_COMPRESSION_QUALITY ? (s->quality = value, 0) : EINVAL;
  switch (control->id) {
  case V4L2_CID_MPEG_VIDEO_BITRATE: return note("bitrate", value, e->frames), s->bitrate = value, 0;
  case V4L2_CID_MPEG_VIDEO_H264_MIN_QP: return s->min_qp = value, 0;
  case V4L2_CID_MPEG_VIDEO_H264_MAX_QP: return s->max_qp = value, 0;
  case V4L2_CID_MPEG_VIDEO_BITRATE_MODE: return s->mode = value, 0;
  case V4L2_CID_MPEG_VIDEO_H264_I_PERIOD: return s->period = value, 0;
  case V4L2_CID_MPEG_VIDEO_H264_PROFILE: return s->profile = value, 0;
  case V4L2_CID_MPEG_VIDEO_H264_LEVEL: return s->level = value, 0;
  case V4L2_CID_MPEG_VIDEO_FORCE_KEY_FRAME: return e->wants_key = 1, 0;
  // Accepted and ignored, as by old firmware: the SPS comes once.
  case V4L2_CID_MPEG_VIDEO_REPEAT_SEQ_HEADER: return 0;
  default: return EINVAL;
  }
}

static void give(int fd, struct encoder *e, const uint8_t *data, int length, int bad) {
  for (int at = 0, count; at < length; at += count) {
    count = MIN(length - at, e->queues[CODED].size);
    __auto_type piece = e->pieces + e->pieces_given++ % PIECES;
    piece->data = memcpy(malloc(count), data + at, count), piece->length = count, piece->bad = bad;
    piece->due = e->busy_until, piece->stamp = e->stamp;
    eventfd_write(fd, 1);
  }
}

static int start(int fd, struct encoder *e) {
  struct settings *s = &e->settings;
  int blocks = howmany(e->width, 16) * howmany(e->height, 16);
  int too_low = s->level < (blocks * e->fps > 245760 ? V4L2_MPEG_VIDEO_H264_LEVEL_4_2 : V4L2_MPEG_VIDEO_H264_LEVEL_4_0);
  if (e->refuse || !e->width || (!e->jpeg && (s->mode || s->bitrate >= 25000000 || too_low || !e->fps))) return ESRCH;
  if (e->junk) give(fd, e, (uint8_t *)"\x5a\x17 left over from another time", 28, 0);
  if (e->jpeg) return 0;
  note("qp", s->min_qp, s->max_qp);
  x264_param_t p;
  x264_param_default_preset(&p, "superfast", "zerolatency");
  p.i_width = e->width, p.i_height = e->height, p.i_fps_num = e->fps, p.i_fps_den = 1;
  p.i_threads = 1, p.i_log_level = X264_LOG_NONE, p.b_repeat_headers = 0, p.i_scenecut_threshold = 0;
  p.i_keyint_max = s->period ?: X264_KEYINT_MAX_INFINITE;
  p.rc.i_rc_method = X264_RC_ABR, p.rc.i_bitrate = s->bitrate / 1000;
  x264_param_apply_profile(&p, s->profile <= V4L2_MPEG_VIDEO_H264_PROFILE_CONSTRAINED_BASELINE ? "baseline" : "high");
  return (e->x264 = x264_encoder_open(&p)) ? 0 : ESRCH;
}

// Whether it is out of bits for this picture. A request for a key frame is lost with the picture.
static int skip(int fd, struct encoder *e, int frame) {
  int skips_key = e->skips_key && e->wants_key && frame > 1, count;
  if (!skips_key && (!e->skips || frame % e->skips)) return 0;
  note("skipped", frame, e->wants_key);
  e->skips_key = e->wants_key = 0;
  if (skips_key || frame / e->skips % 2) return 1;
  x264_nal_t *units;
  int length = x264_encoder_headers(e->x264, &units, &count);
  give(fd, e, units->p_payload, length - units[count - 1].i_payload, 0);
  return 1;
}

static void encode(int fd, struct encoder *e, struct v4l2_buffer *b) {
  int frame = ++e->frames, count, length, luma = e->stride * e->height;
  int imports = e->queues[RAW].memory == V4L2_MEMORY_DMABUF;
  while (frame == e->hang && access(e->path, F_OK) == 0) usleep(20000);
  if (e->mute && frame >= e->mute) return (void)e->queues[RAW].given--;
  int overlaps = e->busy_until > now();
  e->busy_until = MAX(e->busy_until, now()) + e->takes + 300 * (frame == e->late);
  e->stamp = b->timestamp;
  if (skip(fd, e, frame)) return;
  if (!e->canned) note(imports ? "imported" : "copied", frame, overlaps);
  if (e->canned && frame > 2) return give(fd, e, e->units->p_payload, e->length, 0);
  uint8_t *raw = malloc(e->queues[RAW].size), *planes[] = {raw, raw + luma, raw + luma * 5 / 4};
  int strides[] = {e->stride, e->stride / 2, e->stride / 2};
  pread(imports ? b->m.planes->m.fd : e->memory, raw, e->queues[RAW].size, imports ? 0 : place(RAW, b->index));
  if (e->jpeg) {
    void *turbo = tjInitCompress();
    uint8_t *jpeg = NULL;
    unsigned long size = 0;
    tjCompressFromYUVPlanes(turbo, planes, e->width, strides, e->visible, 2, &jpeg, &size, e->settings.quality, 0);
    give(fd, e, jpeg, size, frame == e->fail);
    free(jpeg), tjDestroy(turbo);
  } else {
    x264_picture_t in, out;
    x264_nal_t *units;
    if (frame == 1) length = x264_encoder_headers(e->x264, &units, &count), give(fd, e, units->p_payload, length, 0);
    x264_picture_init(&in);
    in.i_type = e->wants_key ? X264_TYPE_IDR : X264_TYPE_AUTO, in.i_pts = frame, e->wants_key = 0;
    in.img = (x264_image_t){X264_CSP_I420, 3, {strides[0], strides[1], strides[2]}, {planes[0], planes[1], planes[2]}};
    e->length = x264_encoder_encode(e->x264, &e->units, &count, &in, &out);
    give(fd, e, e->units->p_payload, e->length, frame == e->fail);
  }
  free(raw);
}

static int dequeue(int fd, struct encoder *e, int side, struct v4l2_buffer *b) {
  struct queue *q = e->queues + side;
  eventfd_t ready;
  if (q->taken == q->given || (side == CODED && (wait_of(e) > 0 || eventfd_read(fd, &ready)))) return EAGAIN;
  b->index = q->list[q->taken++ % BUFFERS];
  if (side == RAW) return 0;
  __auto_type piece = e->pieces + e->pieces_taken++ % PIECES;
  pwrite(e->memory, piece->data, piece->length, place(CODED, b->index));
  b->m.planes->bytesused = piece->length, b->flags = piece->bad ? V4L2_BUF_FLAG_ERROR : 0;
  b->timestamp = piece->stamp;
  return free(piece->data), 0;
}

static int side_of(uint32_t type) { return type == V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE; }

static int serve(int fd, struct encoder *e, unsigned request, void *arg) {
  // The first member, or else the second, is the queue's type.
  int first = side_of(*(uint32_t *)arg), second = request == VIDIOC_STREAMON || request == VIDIOC_STREAMOFF ? 0 : side_of(((uint32_t *)arg)[1]);
  struct v4l2_buffer *b = arg;
  switch (request) {
  case VIDIOC_QUERYCAP:
    *(struct v4l2_capability *)arg = (struct v4l2_capability){
        .driver = "bcm2835-codec", .capabilities = V4L2_CAP_VIDEO_M2M_MPLANE | V4L2_CAP_STREAMING};
    return 0;
  case VIDIOC_ENUM_FMT:
    ((struct v4l2_fmtdesc *)arg)->pixelformat = second == RAW ? V4L2_PIX_FMT_YUV420 : e->jpeg ? V4L2_PIX_FMT_JPEG : V4L2_PIX_FMT_H264;
    return *(uint32_t *)arg ? EINVAL : 0;
  case VIDIOC_S_FMT: return set_format(e, first, &((struct v4l2_format *)arg)->fmt.pix_mp), 0;
  case VIDIOC_S_SELECTION: {
    struct v4l2_rect *r = &((struct v4l2_selection *)arg)->r;
    r->width = e->width, r->height = e->visible = MIN(e->height, MAX(32, r->height));
    return 0;
  }
  case VIDIOC_S_PARM: {
    struct v4l2_fract time = ((struct v4l2_streamparm *)arg)->parm.output.timeperframe;
    return first == RAW && time.numerator ? (e->fps = time.denominator / time.numerator, 0) : EINVAL;
  }
  case VIDIOC_S_EXT_CTRLS: return set_control(e, ((struct v4l2_ext_controls *)arg)->controls);
  case VIDIOC_REQBUFS:
    if (!e->latched++) e->settings = e->asked;
    e->queues[second].memory = ((struct v4l2_requestbuffers *)arg)->memory;
    return *(uint32_t *)arg = e->queues[second].count = MIN(BUFFERS, *(uint32_t *)arg), 0;
  case VIDIOC_QUERYBUF:
    *b->m.planes = (struct v4l2_plane){.length = e->queues[second].size, .m.mem_offset = place(second, b->index)};
    return 0;
  case VIDIOC_QBUF:
    if (b->index >= e->queues[second].count || (second == RAW && !b->m.planes->bytesused)) return EINVAL;
    e->queues[second].list[e->queues[second].given++ % BUFFERS] = b->index;
    if (second == RAW) encode(fd, e, b);
    return 0;
  case VIDIOC_DQBUF: return dequeue(fd, e, second, b);
  case VIDIOC_STREAMON: return e->queues[first].on = 1, e->queues[!first].on ? start(fd, e) : 0;
  case VIDIOC_STREAMOFF: return e->queues[first].on = 0;
  default: return ENOTTY;
  }
}

int ioctl(int fd, unsigned long request, ...) {
  va_list rest;
  va_start(rest, request);
  void *arg = va_arg(rest, void *);
  va_end(rest);
  struct encoder *e = encoder_of(fd);
  if (!e) return NEXT(ioctl)(fd, request, arg);
  int error = serve(fd, e, request, arg);
  return error ? (errno = error, -1) : 0;
}

// glibc declares the list as write-only, so GCC takes it for uninitialised.
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
int poll(struct pollfd *fds, nfds_t count, int timeout) {
  struct encoder *e = count == 1 ? encoder_of(fds->fd) : NULL;
  double wait = e ? wait_of(e) : 0;
  if (wait > timeout && timeout >= 0) return usleep(1000 * timeout), fds->revents = 0;
  if (wait > 0) usleep(1000 * wait + 1);
  return NEXT(poll)(fds, count, timeout);
}

int open(const char *path, int flags, ...) {
  va_list rest;
  va_start(rest, flags);
  int mode = va_arg(rest, int);
  va_end(rest);
  const char *folder = getenv("REPLAY_FOLDER");
  size_t length = folder ? strlen(folder) : 0;
  int ours = folder && !strncmp(path, folder, length) && !strncmp(path + length, "/encoder", 8);
  return ours ? open_encoder(path) : NEXT(open)(path, flags, mode);
}

int close(int fd) {
  struct encoder *e = encoder_of(fd);
  if (e) {
    encoders[fd] = NULL;
    if (e->x264) x264_encoder_close(e->x264);
    while (e->pieces_taken < e->pieces_given) free(e->pieces[e->pieces_taken++ % PIECES].data);
    NEXT(close)(e->memory), free(e);
  }
  return NEXT(close)(fd);
}

void *mmap(void *at, size_t size, int protection, int flags, int fd, off_t offset) {
  struct encoder *e = encoder_of(fd);
  return NEXT(mmap)(at, size, protection, flags, e ? e->memory : fd, offset);
}
