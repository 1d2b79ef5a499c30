/* The peer of lists.laris, for -DNODES=n. */
#include <stdint.h>

enum { LAUNCH, REPORT };
typedef struct { uint16_t kind, node, from; int64_t hops, sum; } Telegram;
#include "peer.h"

#define MAX_WATCHED 32
static struct { int count; uint16_t watched[MAX_WATCHED + 1]; bool busy[NODES]; } nodes[NODES];

static void start(void) {
  for (int node = 0; node < NODES; node++) {
    nodes[node].count = 16 + node % 17;
    for (int i = 1; i <= nodes[node].count; i++) {
      nodes[node].watched[i] = (uint16_t)((node + (i % 2 ? i + 1 : 2 * NODES - i) / 2) % NODES);
    }
  }
}

static inline void handle(const Telegram *telegram) {
  uint16_t node = telegram->node;
  int64_t hops = telegram->hops, sum = telegram->sum, busy = 0;
  switch (telegram->kind) {
  case LAUNCH:
    *push() = (Telegram){REPORT, nodes[node].watched[1], node, hops, 0};
    break;
  case REPORT:
    nodes[node].busy[telegram->from] = !nodes[node].busy[telegram->from];
    for (int i = 1; i <= nodes[node].count; i++) {
      if (nodes[node].busy[nodes[node].watched[i]]) busy = add(busy, 1);
    }
    if (hops > 0) *push() = (Telegram){REPORT, nodes[node].watched[1 + hops % 16], node, hops - 1, add(sum, busy)};
    else report_done('N', node, sum);
    break;
  }
}

static void input(const char *line) {
  uint16_t node = (uint16_t)within(number(&line), NODES);
  *push() = (Telegram){LAUNCH, node, 0, number(&line), 0};
}

static void tick(void) {}
