/* The peer of fan.laris, for -DNODES=n workers. */
#include <stdint.h>

enum { POLL, ANSWER, ASK };
typedef struct { uint32_t kind, worker; int64_t n; } Telegram;
#include "peer.h"

static struct { int64_t waiting, rounds, sum; uint32_t workers[NODES]; } hub;
static struct { int64_t asked, weight; } workers[NODES];

static void start(void) {
  for (uint32_t worker = 0; worker < NODES; worker++) {
    hub.workers[worker] = worker;
    workers[worker].weight = worker % 7;
  }
}

static void ask(void) {
  int64_t round = hub.rounds = subtract(hub.rounds, 1);
  hub.waiting = NODES;
  for (int i = 0; i < NODES; i++) *push() = (Telegram){ASK, hub.workers[i], round};
}

static inline void handle(const Telegram *telegram) {
  switch (telegram->kind) {
  case POLL:
    hub.rounds = telegram->n;
    hub.sum = 0;
    ask();
    break;
  case ANSWER:
    hub.sum = add(hub.sum, telegram->n);
    hub.waiting = subtract(hub.waiting, 1);
    if (hub.waiting != 0) break;
    if (hub.rounds > 0) ask();
    else report_done('H', 0, hub.sum);
    break;
  case ASK: {
    uint32_t worker = telegram->worker;
    workers[worker].asked = add(workers[worker].asked, 1);
    int64_t answer = add(multiply(telegram->n, workers[worker].weight), workers[worker].asked);
    *push() = (Telegram){ANSWER, 0, answer};
    break;
  }
  }
}

static void input(const char *line) {
  within(number(&line), 1);
  *push() = (Telegram){POLL, 0, number(&line)};
}

static void tick(void) {}
