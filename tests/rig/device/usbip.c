// SPDX-License-Identifier: MIT
/* The device's end of USB/IP, spoken over a socket pair to the guest's own vhci-hcd. */
#include "rig.h"
#include "usb.h"

#include <arpa/inet.h>
#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/uio.h>
#include <unistd.h>

#define ATTACH_FILE "/sys/devices/platform/vhci_hcd.0/attach"

enum {
	SUBMIT = 1,
	UNLINK = 2,
	SUBMIT_REPLY = 3,
	UNLINK_REPLY = 4
};

/* Big-endian, but for the setup packet. */
struct header {
	uint32_t command, sequence, device, in, endpoint;
	uint32_t argument; /* the sequence number to unlink, or a reply's status */
	uint32_t length;
	uint32_t isochronous[3];
	struct usb_setup setup;
};

_Static_assert(sizeof(struct header) == 48, "USB/IP headers have 48 bytes");

static int kernel = -1;

static void reply(uint32_t command, uint32_t sequence, int status, size_t length, uint8_t *data)
{
	struct header header = {
		.command = htonl(command),
		.sequence = htonl(sequence),
		.argument = htonl((uint32_t)status),
		.length = htonl((uint32_t)length),
	};
	struct iovec parts[] = { { &header, sizeof(header) }, { data, data ? length : 0 } };

	if (writev(kernel, parts, 2) < 0)
		rig_die("cannot answer the kernel: %s", strerror(errno));
}

static void receive(void *data, size_t count)
{
	if (count && recv(kernel, data, count, MSG_WAITALL) != (ssize_t)count)
		rig_die("the kernel dropped the device");
}

static void give_back(const struct urb *urb, int status, uint8_t *data)
{
	reply(SUBMIT_REPLY, urb->sequence, status, urb->done, urb->in ? data : NULL);
}

static void drop(struct urb **link)
{
	struct urb *urb = *link;

	*link = urb->next;
	free(urb);
}

void usb_complete(struct urb **queue)
{
	give_back(*queue, 0, (*queue)->data);
	drop(queue);
}

static void submit_control(struct usb_device *device, const struct header *header, uint64_t now)
{
	static uint8_t data[USB_CONTROL_MAX];
	struct urb urb = { .sequence = ntohl(header->sequence), .in = header->in != 0 };
	size_t length = ntohl(header->length);
	int size;

	if (length > sizeof(data))
		rig_die("a control transfer of %zu bytes", length);
	if (!urb.in)
		receive(data, length);
	size = usb_control(device, &header->setup, data, now);
	urb.done = size == USB_STALL ? 0 : least((size_t)size, length);
	give_back(&urb, size == USB_STALL ? -EPIPE : 0, data);
}

static void submit_data(struct usb_device *device, const struct header *header)
{
	size_t length = ntohl(header->length);
	struct urb *urb = malloc(sizeof(*urb) + length);
	struct urb **link = header->in ? &device->in : &device->out;

	if (header->in && (ntohl(header->endpoint) | USB_DIR_IN) == device->status_endpoint)
		link = &device->status;
	if (!urb)
		rig_die("out of memory");
	*urb = (struct urb){ NULL, ntohl(header->sequence), header->in != 0, length, 0 };
	if (!urb->in)
		receive(urb->data, length);
	while (*link)
		link = &(*link)->next;
	*link = urb;
}

/* Returns the status of the unlink reply, which is 0 once the transfer has been given back. */
static int cancel(struct urb **link, uint32_t sequence)
{
	int status = -ECONNRESET;

	while (*link && (*link)->sequence != sequence)
		link = &(*link)->next;
	if (!*link)
		return 0;
	/* An unlink reply cannot carry the bytes that were already moved. */
	if ((*link)->done) {
		give_back(*link, status, (*link)->data);
		status = 0;
	}
	drop(link);
	return status;
}

static void take_request(struct usb_device *device, uint64_t now)
{
	struct header header;

	receive(&header, sizeof(header));
	if (ntohl(header.command) == UNLINK) {
		int status = cancel(&device->in, ntohl(header.argument));

		if (!status)
			status = cancel(&device->out, ntohl(header.argument));
		if (!status)
			status = cancel(&device->status, ntohl(header.argument));
		reply(UNLINK_REPLY, ntohl(header.sequence), status, 0, NULL);
	} else if (header.endpoint == 0) {
		submit_control(device, &header, now);
	} else {
		submit_data(device, &header);
	}
}

static void attach(const struct usb_device *device, unsigned port)
{
	FILE *file = fopen(ATTACH_FILE, "w");
	int ends[2];

	if (!file || socketpair(AF_UNIX, SOCK_STREAM, 0, ends) < 0)
		rig_die(ATTACH_FILE ": %s", strerror(errno));
	fprintf(file, "%u %d %u %d", port, ends[0], port + 1, (int)device->speed);
	if (fclose(file) != 0)
		rig_die("cannot attach to port %u: %s", port, strerror(errno));
	close(ends[0]);
	kernel = ends[1];
}

static void interrupt_wait(int number)
{
	(void)number;
}

/* SIGTERM is let in only here, between transfers. Returns as poll() does. */
static int wait_for_request(uint64_t deadline)
{
	uint64_t now = rig_now(), left = greatest(deadline, now) - now;
	struct timespec timeout = { (time_t)(left / SECOND), (long)(left % SECOND) };
	struct pollfd request = { .fd = kernel, .events = POLLIN };
	sigset_t none;

	sigemptyset(&none);
	return ppoll(&request, 1, deadline == NEVER ? NULL : &timeout, &none);
}

static uint64_t run(struct usb_device *device, uint64_t now)
{
	return device->run ? device->run(device, now) : NEVER;
}

void usb_serve(struct usb_device *device, unsigned port, const bool *cut)
{
	uint64_t wake = NEVER;
	sigset_t term;
	int requests;

	sigemptyset(&term);
	sigaddset(&term, SIGTERM);
	sigprocmask(SIG_BLOCK, &term, NULL);
	signal(SIGTERM, interrupt_wait);
	attach(device, port);
	while (!device->gone && !*cut && (requests = wait_for_request(wake)) >= 0) {
		uint64_t now = rig_now();

		/* First the past, in which the new request did not yet exist. */
		wake = run(device, now);
		if (requests) {
			take_request(device, now);
			wake = run(device, now);
		}
	}
	close(kernel);
}
