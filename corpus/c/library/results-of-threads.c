// `pthread_join` gives what a thread returns or exits with. A lock calls nothing.
#include <pthread.h>
#include <stdio.h>
static int answer;
static struct { pthread_mutex_t lock; void (*on_busy)(void); } guard;
static void on_busy(void) {
  answer = 1;
}
static void *work(void *unused) {
  answer = 7;
  pthread_exit(&answer);
}
int main(void) {
  pthread_t thread;
  void *result;
  guard.on_busy = on_busy;
  pthread_create(&thread, NULL, work, NULL);
  pthread_join(thread, &result);
  pthread_mutex_lock(&guard.lock);
  printf("%d\n", *(int *)result);
}
// expect: slice --calls printf => keeps lines 10 11; drops lines 7
