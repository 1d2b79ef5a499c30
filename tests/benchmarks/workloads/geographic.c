/* The peer of geographic.laris. The layout is in geographic-table.h. */
#include <stdbool.h>
#include <stdint.h>

enum { SIGNAL, POINT, TRACK, BRIDGE, CROSSING, DERAILER, SHUNT, BALISE, PLATFORM, CURVE, TUNNEL };
enum { REQUEST, ANSWER, RELEASE, SET, CANCEL, REPORT, INSPECT };
enum { A, B, C };
/* A link has the kind of its element, so that the choice of a flow need not wait for the element. */
typedef struct { uint16_t element; uint8_t port, kind; } Link;
typedef struct { Link to; uint8_t name; bool truth; int64_t goal, metres, speed; } Telegram;
#include "peer.h"

/* `figure` is the one Int parameter. `is_set` is the first Bool variable, and `is_other` the second. */
static struct Element {
  Link links[3];
  uint8_t kind;
  bool is_set, is_other;
  int64_t figure, count, authority, permitted;
} elements[NODES] = {
#include "geographic-table.h"
};

static inline void request(Link to, int64_t goal, int64_t metres, int64_t speed) {
  Telegram *telegram = push();
  telegram->to = to;
  telegram->name = REQUEST;
  telegram->goal = goal;
  telegram->metres = metres;
  telegram->speed = speed;
}

static inline void answer(Link to, bool granted, int64_t metres, int64_t speed) {
  Telegram *telegram = push();
  telegram->to = to;
  telegram->name = ANSWER;
  telegram->truth = granted;
  telegram->metres = metres;
  telegram->speed = speed;
}

static inline void release(Link to) {
  Telegram *telegram = push();
  telegram->to = to;
  telegram->name = RELEASE;
}

static inline int64_t least(int64_t left, int64_t right) { return left < right ? left : right; }

/* The way on from a point, as it lies. */
static inline Link beyond(const struct Element *point, unsigned port) {
  return point->links[port != A ? A : point->is_other ? C : B];
}

static inline void take_request(struct Element *element, const Telegram *telegram) {
  unsigned port = telegram->to.port;
  int64_t goal = telegram->goal, metres = telegram->metres, speed = telegram->speed, figure = element->figure;
  switch (telegram->to.kind) {
  case SIGNAL:
    answer(element->links[A], !element->is_set, metres, speed);
    return;
  case POINT: {
    if (element->is_set) goto refuse;
    bool reverse = port == A ? goal == figure : port == C;
    element->is_set = true;
    if (element->is_other != reverse) element->is_other = reverse, element->count = add(element->count, 1);
    request(beyond(element, port), goal, add(metres, reverse ? 45 : 30), reverse && port == A ? 40 : speed);
    return;
  }
  case TRACK:
    if (element->is_set || element->is_other) goto refuse;
    element->is_set = true;
    metres = add(metres, figure);
    break;
  case BRIDGE:
    if (element->is_set || element->is_other) goto refuse;
    element->is_set = true;
    speed = least(speed, figure);
    metres = add(metres, 60);
    break;
  case CROSSING:
  case PLATFORM:
    metres = add(metres, figure);
    break;
  case DERAILER:
    element->is_set = true;
    if (port == A) speed = least(speed, figure);
    break;
  case BALISE:
    if (port == A) element->count = metres;
    break;
  case CURVE:
    speed = least(speed, figure);
    break;
  case TUNNEL:
    element->count = port == A ? 1 : -1;
    metres = add(metres, figure);
    break;
  }
  request(element->links[port ^ 1], goal, metres, speed);
  return;
refuse:
  answer(element->links[port], false, metres, speed);
}

static inline void take_answer(struct Element *element, const Telegram *telegram) {
  unsigned port = telegram->to.port;
  bool granted = telegram->truth;
  int64_t metres = telegram->metres, speed = telegram->speed;
  switch (telegram->to.kind) {
  case SIGNAL:
    element->is_set = granted;
    within(speed - 1, INT64_MAX);
    report_done('E', telegram->to.element, granted ? multiply(metres, 36) / speed : subtract(0, metres));
    return;
  case POINT:
    element->is_set = granted;
    answer(beyond(element, port), granted, metres, speed);
    return;
  case TRACK:
  case BRIDGE:
  case DERAILER:
    element->is_set = granted;
    break;
  case CROSSING:
    if (granted && !element->is_set) element->is_set = true, element->count = add(element->count, 1);
    break;
  case SHUNT:
    if (port == B) element->is_set = granted && metres > element->figure;
    break;
  case BALISE:
    if (port != B || !granted) break;
    element->authority = subtract(subtract(metres, element->count), element->figure);
    element->permitted = speed;
    break;
  case PLATFORM:
    element->is_set = granted && speed > 80;
    break;
  case CURVE:
    if (granted) element->count = add(element->count, 1);
    break;
  case TUNNEL:
    if (!granted) element->count = 0;
    break;
  }
  answer(element->links[port ^ 1], granted, metres, speed);
}

static inline void take_release(struct Element *element, const Telegram *telegram) {
  unsigned port = telegram->to.port;
  switch (telegram->to.kind) {
  case SIGNAL:
    return;
  case POINT:
    element->is_set = false;
    release(beyond(element, port));
    return;
  case SHUNT:
    if (port == A) element->is_set = false;
    break;
  case BALISE:
    element->authority = 0;
    break;
  case TUNNEL:
    element->count = 0;
    break;
  default:
    element->is_set = false;
  }
  release(element->links[port ^ 1]);
}

static void inspect(const struct Element *element, int id) {
  switch (element->kind) {
  case DERAILER:
  case SHUNT:
  case PLATFORM:
    if (element->is_set) report_done('E', id, 1);
    break;
  case BALISE:
    report_done('E', id, add(element->authority, element->permitted));
    break;
  default:
    report_done('E', id, element->count);
  }
}

static inline void handle(const Telegram *telegram) {
  struct Element *element = &elements[telegram->to.element];
  switch (telegram->name) {
  case REQUEST:
    take_request(element, telegram);
    break;
  case ANSWER:
    take_answer(element, telegram);
    break;
  case RELEASE:
    take_release(element, telegram);
    break;
  case SET:
    if (!element->is_set) element->is_set = true, request(element->links[A], telegram->goal, 0, 160);
    break;
  case CANCEL:
    if (element->is_set) element->is_set = false, release(element->links[A]);
    break;
  case REPORT:
    element->is_other = telegram->truth;
    break;
  case INSPECT:
    inspect(element, telegram->to.element);
    break;
  }
}

static void input(const char *line) {
  Telegram *telegram = push();
  telegram->to.element = (uint16_t)within(number(&line), NODES);
  unsigned kind = elements[telegram->to.element].kind;
  bool has_reports = kind == TRACK || kind == BRIDGE;
  if (kind == SIGNAL && SKIP(&line, " |> log ! Set(")) telegram->name = SET, telegram->goal = number(&line);
  else if (kind == SIGNAL && SKIP(&line, " |> log ! Cancel(")) telegram->name = CANCEL;
  else if (has_reports && SKIP(&line, " |> inf ! Report(")) telegram->name = REPORT, telegram->truth = truth(&line);
  else if (kind != SIGNAL && !has_reports && SKIP(&line, " |> log ! Inspect(")) telegram->name = INSPECT;
  else fail();
}

static void start(void) {}
static void tick(void) {}
