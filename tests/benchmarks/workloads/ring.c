/* The peer of ring.laris, for -DNODES=n. */
#include <stdint.h>

enum { LAUNCH, HOP };
typedef struct { uint32_t kind, node; int64_t hops, telegrams; } Telegram;
#include "peer.h"

static struct { int64_t seen; uint32_t next; } nodes[NODES];

static void start(void) {
  for (uint32_t node = 0; node < NODES; node++) nodes[node].next = (node + 1) % NODES;
}

static inline void hop(uint32_t node, int64_t hops) {
  Telegram *telegram = push();
  telegram->kind = HOP;
  telegram->node = node;
  telegram->hops = hops;
}

static inline void handle(const Telegram *telegram) {
  uint32_t node = telegram->node;
  int64_t hops = telegram->hops;
  switch (telegram->kind) {
  case LAUNCH:
    for (int64_t left = telegram->telegrams; left > 0; left--) hop(nodes[node].next, hops);
    break;
  case HOP:
    nodes[node].seen = add(nodes[node].seen, 1);
    if (hops > 0) hop(nodes[node].next, hops - 1);
    else report_done('N', (int)node, nodes[node].seen);
    break;
  }
}

static void input(const char *line) {
  uint32_t node = (uint32_t)within(number(&line), NODES);
  int64_t telegrams = number(&line);
  *push() = (Telegram){LAUNCH, node, number(&line), telegrams};
}

static void tick(void) {}
