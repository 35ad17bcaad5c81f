// A USB webcam for the real uvcvideo driver, which misbehaves on demand. It speaks USB/IP to vhci-hcd.
// Usage: webcam NUMBER WORD...   The first call for a number, 0 to 7, leaves that camera running.
// It sends the files WEBCAM_PICTURES/FORMAT-WxH, each JPEG with a comment such as cam0#000123.
//
//   plug, unplug     waits for its nodes to come or go; plug prints the video node
//   mend             undoes every word below but plug
//   only=FORMAT      before plug: offers just this, which may also be Z16 or Y800
//   stall=CONTROL    stalls reading and writing its value     broken=CONTROL  its range too
//   delay=MS         each request for a control takes so long
//   forgetful        resets its controls whenever streaming starts
//   value=CONTROL    prints its true value, which the driver's cache may hide
//   asked=CONTROL    prints how many requests it has had
//   error=N, short=N every Nth frame has the error bit; is cut in half
//   freeze           sends no frames                           maxwidth=N  a wider size gives ENOSPC
//
// WORD=0 undoes a word. uvcvideo drops bad frames itself, unless its nodrop is 1 at plug.
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <poll.h>
#include <signal.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <time.h>
#include <unistd.h>

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))
#define EACH(item, array) for (typeof(&*(array)) item = array; item < array + COUNT(array); item++)
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define HUB "/sys/devices/platform/vhci_hcd.0"

// ---- What the camera is

enum { UNCOMPRESSED = 4, MJPEG = 6, FRAME_BASED = 16 }; // Descriptor subtypes; a frame's is one more.
static const struct format { const char *name; int type, bits; } all_formats[] = {
  {"YUY2", UNCOMPRESSED, 16}, {"H264", FRAME_BASED, 16}, {"MJPG", MJPEG, 16}, {"NV12", UNCOMPRESSED, 12},
  {"Z16 ", UNCOMPRESSED, 16}, {"Y800", UNCOMPRESSED, 8},
}, *formats = all_formats;
enum { USUAL_FORMATS = 4 };
static int format_count = USUAL_FORMATS;
static const int intervals[] = {333333, 666666, 1000000, 1333333, 2000000}; // 30 to 5 fps, in 100 ns
// Raw video lacks the first `too_fast` intervals, as on USB 2.
static const struct size { int width, height, too_fast; } sizes[] = {
  {640, 480, 0}, {320, 240, 0}, {1280, 720, 2}, {1920, 1080, 4},
};

enum { SENSOR = 1, PROCESSOR, OUTPUT };
static struct control {
  const char *name;
  int unit, selector, bit, length, min, max, step, initial;
  int master, manual; // It can only be set while the control with selector `master` is `manual`.
  int value, asked;
} controls[] = {
  {"auto_exposure", SENSOR, 2, 1, 1, 1, 8, 9, 8},
  {"exposure_time_absolute", SENSOR, 4, 3, 4, 3, 2047, 1, 250, 2, 1},
  {"focus_absolute", SENSOR, 6, 5, 2, 0, 250, 5, 0, 8, 0},
  {"focus_automatic_continuous", SENSOR, 8, 17, 1, 0, 1, 1, 1},
  {"zoom_absolute", SENSOR, 11, 9, 2, 100, 500, 1, 100},
  {"brightness", PROCESSOR, 2, 0, 2, -64, 64, 1, 0},
  {"contrast", PROCESSOR, 3, 1, 2, 0, 255, 1, 128},
  {"gain", PROCESSOR, 4, 9, 2, 0, 255, 1, 0},
  {"power_line_frequency", PROCESSOR, 5, 10, 1, 0, 2, 1, 2},
  {"saturation", PROCESSOR, 7, 3, 2, 0, 255, 1, 128},
  {"white_balance_temperature", PROCESSOR, 10, 6, 2, 2000, 6500, 1, 4000, 11, 0},
  {"white_balance_automatic", PROCESSOR, 11, 12, 1, 0, 1, 1, 1},
};

static int number, delay, error_every, short_every, frozen, max_width, forgetful;
static char stalled[64], broken[64];
static const struct { const char *name; int *value; } settings[] = {
  {"delay", &delay}, {"error", &error_every}, {"short", &short_every}, {"freeze", &frozen},
  {"maxwidth", &max_width}, {"forgetful", &forgetful},
};

static void die(const char *what) { perror(what), exit(1); }

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * 1e3 + time.tv_nsec / 1e6;
}

// Writes little-endian fields, each as wide as its digit in `widths`.
static uint8_t *put(uint8_t *at, const char *widths, ...) {
  va_list values;
  va_start(values, widths);
  for (; *widths; widths++) {
    int value = va_arg(values, int);
    at = mempcpy(at, &value, *widths - '0');
  }
  va_end(values);
  return at;
}

static int control_bits(int unit) {
  int bits = 0;
  EACH(control, controls) if (control->unit == unit) bits |= 1 << control->bit;
  return bits;
}

static int fastest(const struct format *f, const struct size *s) { return f->type == UNCOMPRESSED ? s->too_fast : 0; }
static int frame_bytes(const struct format *f, const struct size *s) { return s->width * s->height * f->bits / 8; }

static uint8_t *describe_format(uint8_t *at, const struct format *format) {
  int type = format->type;
  int length = type == MJPEG ? 11 : type == UNCOMPRESSED ? 27 : 28;
  at = put(at, "11111", length, 0x24, type, format - formats + 1, COUNT(sizes));
  if (type != MJPEG) at = put(mempcpy(at, format->name, 4), "444", 0x00100000, 0xaa000080, 0x719b3800);
  at = put(at, "114", type == MJPEG ? 1 : format->bits, 1, 0);
  if (type == FRAME_BASED) *at++ = 1;
  EACH(size, sizes) {
    int first = fastest(format, size), count = COUNT(intervals) - first, bytes = frame_bytes(format, size);
    at = put(at, "1111122", 26 + 4 * count, 0x24, type + 1, size - sizes + 1, 0, size->width, size->height);
    at = put(at, "44", bytes, 40 * bytes);
    at = type == FRAME_BASED ? put(at, "414", intervals[first], count, 0) : put(at, "441", bytes, intervals[first], count);
    at = mempcpy(at, intervals + first, 4 * count);
  }
  return put(at, "111111", 6, 0x24, 13, 1, 1, 4); // sRGB with the BT.601 matrix
}

static uint8_t *describe_configuration(uint8_t *start) {
  uint8_t *at = put(start, "11211111", 9, 2, 0, 2, 1, 0, 0x80, 250);
  at = put(at, "11111111", 8, 11, 0, 2, 14, 3, 0, 2);
  at = put(at, "111111111", 9, 4, 0, 0, 1, 14, 1, 0, 2); // The control interface
  at = put(at, "11122411", 13, 0x24, 1, 0x100, 13 + 18 + 11 + 9, 48000000, 1, 1);
  at = put(at, "111121122213", 18, 0x24, 2, SENSOR, 0x201, 0, 0, 0, 0, 0, 3, control_bits(SENSOR));
  at = put(at, "111112121", 11, 0x24, 5, PROCESSOR, SENSOR, 0, 2, control_bits(PROCESSOR), 0);
  at = put(at, "11112111", 9, 0x24, 3, OUTPUT, 0x101, 0, PROCESSOR, 0);
  at = put(put(at, "111121", 7, 5, 0x82, 3, 16, 8), "1112", 5, 0x25, 3, 16);
  uint8_t *header = at = put(at, "111111111", 9, 4, 1, 0, 0, 14, 2, 0, 0); // The streaming interface
  at = put(at, "1111211131", 13 + format_count, 0x24, 1, format_count, 0, 0x81, 0, OUTPUT, 0, 1);
  for (int i = 0; i < format_count; i++) *at++ = 0;
  for (int i = 0; i < format_count; i++) at = describe_format(at, formats + i);
  put(header + 4, "2", at - header);
  at = put(at, "111111111", 9, 4, 1, 1, 1, 14, 2, 0, 0);
  at = put(at, "111121", 7, 5, 0x81, 5, 0x1400, 1);
  put(start + 2, "2", at - start);
  return at;
}

static uint8_t *describe(uint8_t *at, int type, int index) {
  if (type == 1) return put(at, "11211112221111", 18, 1, 0x200, 0xef, 2, 1, 64, 0x1209, 1, 0x100, 1, 2, 0, 1);
  if (type == 2) return describe_configuration(at);
  if (type != 3) return NULL;
  if (index == 0) return put(at, "112", 4, 3, 0x409);
  char *text = index == 1 ? "Test" : "Webcam";
  at = put(at, "11", 2 + 2 * strlen(text), 3);
  for (char *letter = text; *letter; letter++) at = put(at, "2", *letter);
  return at;
}

// ---- Video

static struct mode { int format, size, interval; } probed, committed;
static uint8_t picture[8 << 20];
static int picture_length, frame_length, sent, frames;
static double frame_due;

static void start_video(void) {
  char path[4096];
  const struct size *size = sizes + committed.size;
  snprintf(path, sizeof path, "%s/%s-%dx%d", getenv("WEBCAM_PICTURES") ?: ".",
           formats[committed.format].name, size->width, size->height);
  int file = open(path, O_RDONLY);
  if (file < 0) die(path);
  picture_length = read(file, picture, sizeof picture / 2), close(file);
  if (formats[committed.format].type == MJPEG) {
    memmove(picture + 18, picture + 2, picture_length), picture_length += 16; // Room for the stamp
  }
  EACH(control, controls) if (forgetful) control->value = control->initial;
  sent = 0, frame_due = now();
}

// Writes the next payload of at most `room` bytes, if one is due, and gives its length.
static int payload(uint8_t *at, int room) {
  if (now() < frame_due) return 0;
  if (sent == 0) {
    frames++;
    frame_length = short_every && frames % short_every == 0 ? picture_length / 2 : picture_length;
    if (formats[committed.format].type == MJPEG) {
      sprintf((char *)put(picture + 2, "1111", 0xff, 0xfe, 0, 14), "cam%u#%06u", number % 10u, frames % 1000000u);
    }
  }
  int length = MIN(room - 2, frame_length - sent), last = sent + length == frame_length;
  int failed = sent == 0 && error_every && frames % error_every == 0;
  memcpy(put(at, "11", 2, 0x80 | failed << 6 | last << 1 | (frames & 1)), picture + sent, length);
  sent = last ? 0 : sent + length;
  if (last) frame_due += committed.interval / 1e4;
  if (last && frame_due < now()) frame_due = now();
  return length + 2;
}

// ---- Requests on endpoint 0. Each gives the end of its answer in `data`, or NULL to stall.

enum { SET_CUR = 1, GET_CUR = 0x81, GET_MIN, GET_MAX, GET_RES, GET_LEN, GET_INFO, GET_DEF };
enum { WRONG_STATE = 2, OUT_OF_RANGE = 4, INVALID_CONTROL = 6, UNKNOWN = 255 };
static int last_error;
static uint8_t *refuse(int why) { return last_error = why, NULL; }

static uint8_t *negotiate(int request, int selector, uint8_t *data) {
  if (request == SET_CUR) {
    if (data[2] < 1 || data[2] > format_count || data[3] < 1 || data[3] > COUNT(sizes)) return refuse(OUT_OF_RANGE);
    int wanted, choice = fastest(formats + data[2] - 1, sizes + data[3] - 1);
    memcpy(&wanted, data + 4, 4);
    while (choice < COUNT(intervals) - 1 && intervals[choice] < wanted) choice++;
    probed = (struct mode){data[2] - 1, data[3] - 1, intervals[choice]};
    if (selector == 2) committed = probed, start_video();
    return data;
  }
  struct mode mode = request == GET_DEF ? (struct mode){0, 0, intervals[0]} : probed;
  return put(data, "211444244", 0, mode.format + 1, mode.size + 1, mode.interval, 0, 0, 0,
             frame_bytes(formats + mode.format, sizes + mode.size), 3072);
}

static struct control *find_control(int unit, int selector) {
  EACH(control, controls) if (control->unit == unit && control->selector == selector) return control;
  return NULL;
}

static uint8_t *use_control(int request, struct control *c, uint8_t *data) {
  if (!c) return refuse(INVALID_CONTROL);
  c->asked++;
  if (request == GET_INFO) return put(data, "1", c->master ? 11 : 3);
  int current = request == SET_CUR || request == GET_CUR;
  if (!strcmp(c->name, broken) || (current && !strcmp(c->name, stalled))) return refuse(UNKNOWN);
  if (request == SET_CUR) {
    if (c->master && find_control(c->unit, c->master)->value != c->manual) return refuse(WRONG_STATE);
    c->value = 0, memcpy(&c->value, data, c->length);
    return data;
  }
  int values[] = {c->value, c->min, c->max, c->step, c->length, 0, c->initial};
  return request < GET_CUR || request > GET_DEF ? refuse(UNKNOWN) : mempcpy(data, values + request - GET_CUR, c->length);
}

// ---- USB/IP. Its fields are big-endian.

enum { SUBMIT = 1, UNLINK, SUBMITTED, UNLINKED };
struct header { uint32_t command, number, device, in, endpoint, status, length, start, packets, errors; uint8_t setup[8]; };
static struct urb {
  struct header header;
  struct { uint32_t offset, length, actual, status; } packets[128];
  uint8_t data[64];
  double due;
} urbs[32]; // Those not yet answered, oldest first
static int waiting, wire = -1;

static void unplug(void) { close(wire), wire = -1, waiting = 0; }
static int receive(void *into, int length) { return !length || recv(wire, into, length, MSG_WAITALL) == length; }
static void drop(struct urb *urb) { memmove(urb, urb + 1, (urbs + --waiting - urb) * sizeof *urb); }
static int packet_count(struct urb *urb) { return ntohl(urb->header.endpoint) == 1 ? ntohl(urb->header.packets) : 0; }

static void answer(struct urb *urb) {
  static uint8_t out[1 << 20];
  uint8_t *data = out + sizeof(struct header), *end = data, *setup = urb->header.setup;
  int room = ntohl(urb->header.length), packets = packet_count(urb), status = 0;
  if (urb->header.endpoint) {
    for (int i = 0; i < packets; i++) {
      int length = payload(end, ntohl(urb->packets[i].length));
      urb->packets[i].actual = htonl(length), urb->packets[i].status = 0, end += length;
    }
  } else {
    memcpy(data, urb->data, sizeof urb->data);
    if (setup[0] & 0x20) {
      if (setup[4] == 1) end = negotiate(setup[1], setup[3], data);
      else if (setup[5]) end = use_control(setup[1], find_control(setup[5], setup[3]), data);
      else end = put(data, "1", last_error);
    } else if (setup[1] == 6) end = describe(data, setup[3], setup[2]);
    else if (setup[1] == 0) end = put(data, "2", 0);
    else if (setup[1] == 11 && setup[2] && max_width && sizes[committed.size].width > max_width) status = -ENOSPC;
    if (!end) status = -EPIPE, end = data;
    end = MIN(end, data + room);
  }
  int actual = urb->header.in || status ? end - data : room;
  *(struct header *)out = (struct header){
    htonl(SUBMITTED), urb->header.number, .status = htonl(status), .length = htonl(actual), .packets = htonl(packets)};
  end = mempcpy(end, urb->packets, packets * sizeof *urb->packets);
  drop(urb);
  if (write(wire, out, end - out) < 0) unplug();
}

static void take_request(void) {
  struct urb *urb = urbs + waiting;
  struct header *header = &urb->header;
  if (waiting == COUNT(urbs) || !receive(header, sizeof *header)) return unplug();
  if (ntohl(header->command) == UNLINK) {
    struct header reply = {htonl(UNLINKED), header->number};
    for (struct urb *old = urbs; old < urb && !reply.status; old++) {
      if (old->header.number == header->status) drop(old), reply.status = htonl(-ECONNRESET);
    }
    if (write(wire, &reply, sizeof reply) < 0) unplug();
    return;
  }
  unsigned length = header->in ? 0 : ntohl(header->length), packets = packet_count(urb);
  if (length > sizeof urb->data || packets > COUNT(urb->packets)) return unplug();
  if (!receive(urb->data, length) || !receive(urb->packets, packets * sizeof *urb->packets)) return unplug();
  int for_control = header->setup[0] & 0x20 && header->setup[5];
  urb->due = now() + (for_control ? delay : 0), waiting++;
}

// Answers what is due, and gives the milliseconds until more is.
static int work(void) {
  double wait = 1000;
  for (struct urb *urb = urbs; urb < urbs + waiting; urb++) {
    int endpoint = ntohl(urb->header.endpoint);
    double left = (endpoint == 0 ? urb->due : endpoint == 1 && !frozen ? frame_due : 1e18) - now();
    if (left <= 0) return answer(urb), 0;
    wait = MIN(wait, left);
  }
  return wait + 1;
}

static void plug(void) {
  int ends[2], hub = open(HUB "/attach", O_WRONLY);
  if (hub < 0 || socketpair(AF_UNIX, SOCK_STREAM, 0, ends)) die(HUB);
  if (dprintf(hub, "%d %d %d 3", number, ends[1], number + 1) < 0) die("attach"); // 3 is high speed.
  close(hub), close(ends[1]), wire = ends[0];
  probed = (struct mode){0, 0, intervals[0]};
  EACH(control, controls) control->value = control->initial;
}

// ---- Commands

static void mend(void) {
  EACH(setting, settings) *setting->value = 0;
  *stalled = *broken = 0, formats = all_formats, format_count = USUAL_FORMATS;
}

// Does what a word says, and gives 0 if it is unknown. A question's answer goes to `result`.
static int obey(char *word, int *result) {
  char *value = strchr(word, '=');
  if (value) *value++ = 0;
  if (!strcmp(word, "plug") && wire < 0) return plug(), 1;
  if (!strcmp(word, "unplug")) return unplug(), 1;
  if (!strcmp(word, "mend")) return mend(), 1;
  EACH(format, all_formats) {
    if (!strcmp(word, "only") && value && !strncmp(value, format->name, 3)) return formats = format, format_count = 1;
  }
  EACH(control, controls) {
    if (!value || strcmp(value, control->name)) continue;
    if (!strcmp(word, "value")) return *result = control->min < 0 ? (int16_t)control->value : control->value, 1;
    if (!strcmp(word, "asked")) return *result = control->asked, 1;
  }
  if (!strcmp(word, "stall")) return snprintf(stalled, sizeof stalled, "%s", value ?: ""), 1;
  if (!strcmp(word, "broken")) return snprintf(broken, sizeof broken, "%s", value ?: ""), 1;
  EACH(setting, settings) if (!strcmp(word, setting->name)) return *setting->value = value ? atoi(value) : 1, 1;
  return 0;
}

static void serve(int listener) {
  for (;;) {
    int wait = work();
    struct pollfd fds[] = {{wire, POLLIN}, {listener, POLLIN}};
    poll(fds, 2, wait);
    if (fds[0].revents) take_request();
    if (!fds[1].revents) continue;
    char word[128] = "";
    int client = accept(listener, NULL, NULL);
    int result = 0;
    if (read(client, word, sizeof word - 1) > 0 && obey(word, &result)) send(client, &result, sizeof result, 0);
    close(client);
  }
}

// Waits until the camera has both of its nodes, and prints the first; or until it has none.
static void await_nodes(int plugged) {
  char pattern[128];
  sprintf(pattern, HUB "/usb*/*-%d/*/video4linux/video*", number + 1);
  for (double end = now() + 30000; now() < end; usleep(50000)) {
    glob_t found = {0};
    glob(pattern, 0, NULL, &found);
    if (found.gl_pathc != (plugged ? 2 : 0)) continue;
    for (size_t i = 0; i < found.gl_pathc; i++) {
      char path[256], index = 0;
      sprintf(path, "%s/index", found.gl_pathv[i]);
      if (read(open(path, O_RDONLY), &index, 1) == 1 && index == '0') printf("/dev%s\n", strrchr(found.gl_pathv[i], '/'));
    }
    return;
  }
  errno = ETIMEDOUT, die("webcam");
}

int main(int count, char **words) {
  if (count < 3) return fputs("Usage: webcam NUMBER WORD...\n", stderr), 2;
  signal(SIGPIPE, SIG_IGN);
  struct sockaddr_un address = {AF_UNIX};
  sprintf(address.sun_path + 1, "webcam%d", number = atoi(words[1]));
  int listener = socket(AF_UNIX, SOCK_STREAM, 0);
  if (!bind(listener, (void *)&address, sizeof address) && !listen(listener, 8) && !fork()) {
    // Whoever waits for this command's output must not wait for the camera.
    int nowhere = open("/dev/null", O_RDWR);
    for (int fd = 0; fd < 3; fd++) dup2(nowhere, fd);
    setsid(), serve(listener);
  }
  close(listener);
  for (char **word = words + 2; *word; word++) {
    int server = socket(AF_UNIX, SOCK_STREAM, 0), result;
    if (connect(server, (void *)&address, sizeof address) || write(server, *word, strlen(*word)) < 0) die("webcam");
    if (read(server, &result, sizeof result) <= 0) return fprintf(stderr, "webcam: cannot %s\n", *word), 2;
    if (!strcmp(*word, "plug") || !strcmp(*word, "unplug")) await_nodes(**word == 'p');
    if (!strncmp(*word, "value=", 6) || !strncmp(*word, "asked=", 6)) printf("%d\n", result);
  }
}
