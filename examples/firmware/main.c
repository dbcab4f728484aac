/* Runs the function that QUESTION selects on a painted stack, checks its answer, and prints the bytes
   of stack that it used. The inputs are lattices, on which the recursions run deep. */
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <ucontext.h>

enum { SIDE = 256, CAPACITY = SIDE * SIDE };
typedef struct { float x, y; uint32_t tag; } Point;
typedef struct { float x1, y1, x2, y2; uint32_t tag; } Box;

int64_t closest(Point *a, Point *b), overlaps(Box *boxes), crossings(Box *wires);

static Point red[CAPACITY], blue[CAPACITY];
static Box boxes[CAPACITY], wires[CAPACITY];
static unsigned char stack[1 << 16];
static int is_right;

static void ask(void) {
  switch (QUESTION) {
    case 0: is_right = 1; break;
    case 1: is_right = closest(red, NULL) == 0 && closest(red, blue) == SIDE - 1; break;
    case 2: is_right = overlaps(boxes) == SIDE * (SIDE - 1); break;
    case 3: is_right = crossings(wires) == SIDE * (SIDE / 2 - 1); break;
  }
}

int main(void) {
  for (uint32_t i = 0; i < CAPACITY; i++) {
    const float x = i % SIDE * 2, y = i / SIDE * 2;
    red[i] = (Point){x, y, i};
    blue[i] = (Point){x + 5000, y + 1, i};
    boxes[i] = (Box){x, y, x + 2, y + 1, i};
    wires[i] = (Box){x, y, x + i % 2 * 2, y + 1 - i % 2, i};
  }
  memset(stack, 0xa5, sizeof stack);
  ucontext_t caller, task;
  getcontext(&task);
  task.uc_stack = (stack_t){.ss_sp = stack, .ss_size = sizeof stack};
  task.uc_link = &caller;
  makecontext(&task, ask, 0);
  swapcontext(&caller, &task);
  size_t untouched = 0;
  while (stack[untouched] == 0xa5) untouched++;
  printf("%zu\n", sizeof stack - untouched);
  return !is_right;
}
