/* The peer of sparse.laris, for -DNODES=n. An array with an Int index is a hash table with
 * chains. It has no entry for a cell that is 0. Entry 0 is never used, and so reads as that. */
#include <stdint.h>

enum { ENTER, REPORT };
typedef struct { uint32_t kind, area; int64_t train, delay; } Telegram;
#include "peer.h"

#define MAX_ENTRIES 256
#define BITS 10
#define BUCKETS (1u << BITS)
typedef struct {
  uint16_t first[BUCKETS], next[MAX_ENTRIES + 1], free, used;
  struct { int64_t key, value; } entries[MAX_ENTRIES + 1];
} Map;
static struct Area { int64_t total; int oldest, room; int64_t arrivals[200]; Map delay, present; } areas[NODES];

static inline unsigned home(int64_t key) { return (unsigned)((uint64_t)key * 0x9E3779B97F4A7C15u >> (64 - BITS)); }

/* The link to a key's entry, or else the 0 that ends its chain. */
static inline uint16_t *find(Map *map, int64_t key) {
  uint16_t *link = &map->first[home(key)];
  while (*link != 0 && map->entries[*link].key != key) link = &map->next[*link];
  return link;
}

static inline int64_t get(Map *map, int64_t key) { return map->entries[*find(map, key)].value; }

static inline void erase(Map *map, int64_t key) {
  uint16_t *link = find(map, key), entry = *link;
  if (entry == 0) return;
  *link = map->next[entry];
  map->next[entry] = map->free;
  map->free = entry;
}

static inline void set(Map *map, int64_t key, int64_t value) {
  if (value == 0) {
    erase(map, key);
    return;
  }
  uint16_t *link = find(map, key), entry = *link;
  if (entry == 0) {
    if (map->free != 0) entry = map->free, map->free = map->next[entry];
    else entry = (uint16_t)within(++map->used, MAX_ENTRIES + 1);
    *link = entry;
    map->next[entry] = 0;
    map->entries[entry].key = key;
  }
  map->entries[entry].value = value;
}

static void start(void) {
  for (int area = 0; area < NODES; area++) areas[area].room = 20 + area * 67 % 180;
}

static inline void handle(const Telegram *telegram) {
  uint32_t id = telegram->area;
  struct Area *area = &areas[id];
  int64_t train = telegram->train, delay = telegram->delay;
  switch (telegram->kind) {
  case ENTER: {
    if (get(&area->present, train)) break;
    int64_t leaving = area->arrivals[within(area->oldest, 200)];
    if (get(&area->present, leaving)) {
      int64_t late = get(&area->delay, leaving);
      if (id + 1 != NODES) *push() = (Telegram){ENTER, id + 1, leaving, late};
      area->total = add(area->total, late);
      erase(&area->present, leaving);
      erase(&area->delay, leaving);
    }
    int64_t connection = get(&area->delay, add(train, 1));
    set(&area->present, train, true);
    set(&area->delay, train, connection > delay ? connection : delay);
    area->arrivals[area->oldest] = train;
    if (++area->oldest == area->room) area->oldest = 0;
    break;
  }
  case REPORT:
    report_done('N', (int)id, area->total);
    break;
  }
}

static void input(const char *line) {
  Telegram *telegram = push();
  telegram->area = (uint32_t)within(number(&line), NODES);
  telegram->kind = SKIP(&line, " |> log ! Offer(") ? ENTER : REPORT;
  if (telegram->kind == REPORT) return;
  telegram->train = number(&line);
  telegram->delay = number(&line);
}

static void tick(void) {}
