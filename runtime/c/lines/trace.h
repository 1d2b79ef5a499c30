/* With --trace, these two stand around each statement that writes a variable. */

static void watchVariable(Component component, size_t position);

static void traceVariable(Component component, size_t position);
