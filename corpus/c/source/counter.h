struct counter { int ticks, ratio; };
extern int factor;
static inline void tick(struct counter *c) { c->ticks++;
  c->ratio = 90 / factor; }
