/* The peer of the signalling library, telegram for telegram. The station is in station-table.h.
 *
 * Sections, points, signals and routes are each numbered from 1, and 0 is nobody. The counters of a
 * route are bounded by its length, so they are bytes and need no checks. */
#include <stdint.h>

enum { OCCUPIED, CLEAR, RESERVE, FREE, THROW, SET, DETECTED, LOST, OVERDUE, PROCEED, STOP, REQUEST, CANCEL,
       ELAPSED, RESERVED, DENIED, THROWN, STOPPED, ENTERED, VACATED, ARRIVED, ASTRAY };
enum { NORMAL, REVERSE };
enum { IS_OCCUPIED, IS_HELD, IS_RELEASING, IS_PENDING, IS_CANCELLED, IS_FAULTY };
enum { UNDETECTED, MOVING, IN_POSITION };
enum { IDLE, RESERVING, THROWING, CLEARED, LOCKED, CHECKING, OBSTRUCTED };
enum { SECTION = 1, POINT, ROUTE };

/* `value` is a position, a reason or a truth. */
typedef struct { uint8_t kind, place, value; uint16_t to, asker, point; } Telegram;
typedef struct { uint16_t point, section; uint8_t position; } Setting;
typedef struct { uint16_t signal; uint8_t section_count, point_count; uint32_t sections, settings; } Plan;

#include "peer.h"
#define BUCKET_BITS 13
#include "names.h"
#include "station-table.h"
#define CLOCKS (POINTS + ROUTES + 1)
#include "wheel.h"

#define TRAVEL_TICKS 30
#define RELEASE_TICKS 120
#define SEND(what, ...) (*push() = (Telegram){.kind = what, .to = __VA_ARGS__})

static struct { uint16_t holder; uint8_t number; bool is_occupied; } sections[SECTIONS + 1];
static struct { uint16_t watcher; uint8_t number, status, lie; } points[POINTS + 1];
static bool shows_proceed[SIGNALS + 1];
static struct Route {
  uint8_t phase, freed, tail, head, taken, answered, travelling;
  bool asking, was_cleared, is_cancelled;
} routes[ROUTES + 1];

/* Lines out */

static const Name reasons[] = {NAME("occupied"), NAME("held"), NAME("releasing"), NAME("pending"),
                               NAME("cancelled"), NAME("fault")};
static const Name positions[] = {NAME("normal"), NAME("reverse")}, aspects[] = {NAME("danger"), NAME("proceed")};

static inline void end_line(const Name *second) {
  if (second) PUT(", "), put_name(second);
  PUT(")\n");
}

#define SAY(name, text, second) (begin_line(), put_name(name), PUT(text), put_name(name), end_line(second))
#define TO_LOG(name, telegram, second) SAY(name, ": Log |> log ! " telegram "(", second)
#define TO_INF(name, telegram, second) SAY(name, ": Inf |> inf ! " telegram "(", second)

/* Points and signals */

static inline void warn(unsigned id) {
  if (points[id].watcher) SEND(ASTRAY, points[id].watcher, .place = points[id].number);
  points[id].watcher = 0;
}

static inline void show(unsigned id, bool proceed) {
  if (shows_proceed[id] != proceed) TO_INF(&signal_names[id], "Aspect", &aspects[proceed]);
  shows_proceed[id] = proceed;
}

/* Routes */

static void refuse(unsigned id, unsigned why) { TO_LOG(&route_names[id], "Refused", &reasons[why]); }

static void grant(unsigned id) { TO_LOG(&route_names[id], "Granted", NULL); }

static inline void reserve(unsigned id, struct Route *route) {
  route->asking = true;
  SEND(RESERVE, plan_sections[plans[id].sections + route->answered], .asker = id, .place = route->answered);
}

static inline void free_up_to(unsigned id, struct Route *route, unsigned limit) {
  while (route->freed < limit) SEND(FREE, plan_sections[plans[id].sections + route->freed++], .asker = id);
}

static inline void forget(unsigned id, struct Route *route) {
  *route = (struct Route){.asking = route->asking};
  stop_clock(POINTS + id);
}

static void release(unsigned id, struct Route *route) {
  free_up_to(id, route, plans[id].section_count);
  forget(id, route);
  TO_LOG(&route_names[id], "Released", NULL);
}

static inline void throw(unsigned id, struct Route *route) {
  if (route->answered < plans[id].point_count) {
    const Setting *setting = &plan_settings[plans[id].settings + route->answered];
    route->asking = true;
    SEND(THROW, setting->section, .asker = id, .point = setting->point, .place = route->answered,
         .value = setting->position);
  } else if (route->travelling == 0) {
    route->phase = CLEARED;
    route->was_cleared = true;
    SEND(PROCEED, plans[id].signal);
  }
}

static inline void advance(unsigned id, struct Route *route) {
  if (route->asking) return;
  switch (route->phase) {
  case RESERVING:
    if (route->answered < plans[id].section_count) return reserve(id, route);
    grant(id);
    route->phase = THROWING;
    route->answered = 0;
    return throw(id, route);
  case THROWING:
    return throw(id, route);
  case LOCKED:
    free_up_to(id, route, route->tail);
    if (route->tail == plans[id].section_count) return release(id, route);
    if (!route->is_cancelled || deadlines[POINTS + id]) return;
    route->phase = CHECKING;
    route->answered = route->tail;
    return reserve(id, route);
  case CHECKING:
    return route->answered < plans[id].section_count ? reserve(id, route) : release(id, route);
  }
}

static inline void interrupt(unsigned id, struct Route *route, unsigned why) {
  if (route->phase == CLEARED) {
    route->asking = true;
    SEND(STOP, plans[id].signal, .asker = id);
  }
  if (route->phase == RESERVING) refuse(id, why);
  route->answered = route->travelling = 0;
  if (route->taken == plans[id].section_count) {
    route->phase = LOCKED;
    advance(id, route);
  } else if (route->phase == RESERVING) {
    free_up_to(id, route, route->taken + route->asking);
    forget(id, route);
  }
}

static inline void handle(const Telegram *telegram) {
  unsigned id = telegram->to, asker = telegram->asker, place = telegram->place, value = telegram->value;
  struct Route *route;
  switch (telegram->kind) {
  case OCCUPIED:
    if (!sections[id].is_occupied && sections[id].holder) SEND(ENTERED, sections[id].holder, .place = sections[id].number);
    sections[id].is_occupied = true;
    break;
  case CLEAR:
    if (sections[id].is_occupied && sections[id].holder) SEND(VACATED, sections[id].holder, .place = sections[id].number);
    sections[id].is_occupied = false;
    break;
  case RESERVE:
    if (sections[id].is_occupied) SEND(DENIED, asker, .value = IS_OCCUPIED);
    else if (sections[id].holder && sections[id].holder != asker) SEND(DENIED, asker, .value = IS_HELD);
    else sections[id].holder = asker, sections[id].number = place, SEND(RESERVED, asker);
    break;
  case FREE:
    if (sections[id].holder == asker) sections[id].holder = 0;
    break;
  case THROW:
    if (sections[id].holder != asker || sections[id].is_occupied) SEND(DENIED, asker, .value = IS_OCCUPIED);
    else SEND(SET, telegram->point, .asker = asker, .place = place, .value = value);
    break;

  case SET:
    points[id].watcher = asker;
    points[id].number = place;
    if (points[id].status != IN_POSITION || points[id].lie != value) {
      points[id].status = MOVING;
      points[id].lie = value;
      set_clock(id, TRAVEL_TICKS);
      TO_INF(&point_names[id], "Move", &positions[value]);
    }
    SEND(THROWN, asker, .value = points[id].status == MOVING);
    break;
  case DETECTED:
    if (points[id].status != MOVING) {
      if (value != points[id].lie) warn(id);
      points[id].lie = value;
      points[id].status = IN_POSITION;
    } else if (value == points[id].lie) {
      points[id].status = IN_POSITION;
      stop_clock(id);
      if (points[id].watcher) SEND(ARRIVED, points[id].watcher, .place = points[id].number);
    }
    break;
  case LOST:
    if (points[id].status == IN_POSITION) points[id].status = UNDETECTED, warn(id);
    break;
  case OVERDUE:
    if (points[id].status == MOVING && !deadlines[id]) TO_LOG(&point_names[id], "TimedOut", NULL), warn(id);
    break;

  case PROCEED:
    show(id, true);
    break;
  case STOP:
    show(id, false);
    SEND(STOPPED, asker);
    break;

  case REQUEST:
    route = &routes[id];
    if (route->is_cancelled || route->tail > 0) refuse(id, IS_RELEASING);
    else if (route->phase == THROWING) grant(id);
    else if (route->phase == CLEARED) grant(id), SEND(PROCEED, plans[id].signal);
    else if (route->asking) refuse(id, IS_PENDING);
    else route->phase = RESERVING, reserve(id, route);
    break;
  case CANCEL:
    route = &routes[id];
    if (route->was_cleared && !route->is_cancelled) set_clock(POINTS + id, RELEASE_TICKS);
    route->is_cancelled = route->taken == plans[id].section_count;
    interrupt(id, route, IS_CANCELLED);
    break;
  case ELAPSED:
    advance(id, &routes[id]);
    break;
  case RESERVED:
    route = &routes[id];
    route->asking = false;
    route->answered += route->phase == RESERVING || route->phase == CHECKING;
    if (route->answered > route->taken) route->taken = route->answered;
    advance(id, route);
    break;
  case DENIED:
    route = &routes[id];
    route->asking = false;
    if (route->phase == CHECKING) route->phase = OBSTRUCTED;
    else interrupt(id, route, value);
    break;
  case THROWN:
    route = &routes[id];
    route->asking = false;
    if (route->phase == THROWING) route->answered++, route->travelling += value;
    advance(id, route);
    break;
  case STOPPED:
    routes[id].asking = false;
    advance(id, &routes[id]);
    break;
  case ENTERED:
    route = &routes[id];
    if (place < route->tail || place >= route->taken) break;
    route->head += place == route->head;
    interrupt(id, route, IS_OCCUPIED);
    break;
  case VACATED:
    route = &routes[id];
    if (place < route->tail || place >= route->taken) break;
    if (place == route->tail && (place + 1 < route->head || route->head == plans[id].section_count)) route->tail++;
    else if (place < route->head) route->head = place;
    interrupt(id, route, IS_OCCUPIED);
    break;
  case ARRIVED:
    route = &routes[id];
    if (route->phase == THROWING && place < route->answered) route->travelling--, advance(id, route);
    break;
  case ASTRAY:
    route = &routes[id];
    if ((route->phase != THROWING && route->phase != CLEARED) || place >= route->answered) break;
    TO_LOG(&route_names[id], "Interrupted", &point_names[plan_settings[plans[id].settings + place].point]);
    interrupt(id, route, IS_FAULTY);
    break;
  }
}

static inline void run_out(unsigned clock) {
  if (clock <= POINTS) SEND(OVERDUE, clock);
  else SEND(ELAPSED, clock - POINTS);
}

/* Lines in */

_Static_assert(2 * (SECTIONS + POINTS + ROUTES) < 1 << BUCKET_BITS, "the buckets are at most half full");

static void start(void) {
  enter(section_names, SECTIONS, SECTION);
  enter(point_names, POINTS, POINT);
  enter(route_names, ROUTES, ROUTE);
  for (unsigned id = 1; id <= SECTIONS; id++) sections[id].is_occupied = true;
}

static void input(const char *line) {
  unsigned length = 0;
  while (line[length] > ' ') within(++length, sizeof(Name));
  const struct Bucket *bucket = find(line, length);
#define IS(of, text) (bucket->kind == of && memcmp(line + length, text "\n", sizeof(text)) == 0)
  if (IS(SECTION, " |> inf ! Occupied()")) SEND(OCCUPIED, bucket->id);
  else if (IS(SECTION, " |> inf ! Clear()")) SEND(CLEAR, bucket->id);
  else if (IS(ROUTE, " |> log ! Request()")) SEND(REQUEST, bucket->id);
  else if (IS(ROUTE, " |> log ! Cancel()")) SEND(CANCEL, bucket->id);
  else if (IS(POINT, " |> inf ! Lost()")) SEND(LOST, bucket->id);
  else if (IS(POINT, " |> inf ! Detected(normal)")) SEND(DETECTED, bucket->id, .value = NORMAL);
  else if (IS(POINT, " |> inf ! Detected(reverse)")) SEND(DETECTED, bucket->id, .value = REVERSE);
  else fail();
}
