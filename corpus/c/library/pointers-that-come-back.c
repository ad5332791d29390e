// The kernel hands back a pointer that it was given: with an event, or in a message.
#include <stdio.h>
#include <sys/epoll.h>
#include <sys/socket.h>
int main(void) {
  int first = 0, second = 0, ends[2], set = epoll_create1(0), *sent = &second, *received;
  struct epoll_event wanted = {EPOLLIN, {.ptr = &first}}, ready;
  struct iovec out = {&sent, sizeof sent}, in = {&received, sizeof received};
  struct msghdr message = {.msg_iov = &out, .msg_iovlen = 1}, answer = {.msg_iov = &in, .msg_iovlen = 1};
  socketpair(AF_UNIX, SOCK_STREAM, 0, ends);
  epoll_ctl(set, EPOLL_CTL_ADD, ends[0], &wanted);
  sendmsg(ends[1], &message, 0);
  epoll_wait(set, &ready, 1, 1000);
  recvmsg(ends[0], &answer, 0);
  *(int *)ready.data.ptr = 4;
  *received = 5;
  printf("%d %d\n", first, second);
}
// expect: slice --calls printf => keeps lines 11 12 15 16
