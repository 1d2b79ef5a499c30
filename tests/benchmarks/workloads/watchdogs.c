/* The peer of watchdogs.laris, for -DNODES=n. Clock 0 is the pacer's. */
#include <stdint.h>

enum { PACE, BEAT, ALIVE, SILENT };
typedef struct { uint32_t kind, node; int64_t n; } Telegram;
#include "peer.h"
#define CLOCKS (NODES + 1)
#include "wheel.h"

static int64_t period;
static struct { int64_t position; uint32_t next; int32_t patience; } nodes[NODES];

static void start(void) {
  for (uint32_t node = 0; node < NODES; node++) {
    nodes[node].next = node + 1;
    nodes[node].patience = 20 + node % 40;
  }
}

static inline void run_out(unsigned clock) {
  if (clock == 0) {
    file_clock(0, period);
    *push() = (Telegram){BEAT, 0, 0};
  } else {
    *push() = (Telegram){SILENT, clock - 1, nodes[clock - 1].position};
  }
}

static inline void handle(const Telegram *telegram) {
  uint32_t node = telegram->node;
  int64_t n = telegram->n;
  switch (telegram->kind) {
  case PACE:
    set_clock(0, period = n);
    break;
  case BEAT:
    *push() = (Telegram){ALIVE, 0, 0};
    break;
  case ALIVE:
    set_clock(node + 1, nodes[node].patience);
    nodes[node].position = n;
    if (nodes[node].next != NODES) *push() = (Telegram){ALIVE, nodes[node].next, add(n, 1)};
    break;
  case SILENT:
    report_done('N', (int)node, n);
    break;
  }
}

static void input(const char *line) {
  within(number(&line), 1);
  *push() = (Telegram){PACE, 0, number(&line)};
}
