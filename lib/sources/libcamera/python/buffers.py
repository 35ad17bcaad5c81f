"""Allocates the DMABUFs that libcamera fills."""
from __future__ import annotations

import fcntl
import os
import struct

import libcamera

# Raspberry Pi OS links the first to the best heap for the board.
HEAPS = ["/dev/dma_heap/vidbuf_cached", "/dev/dma_heap/linux,cma"]

DMA_HEAP_IOCTL_ALLOC = 0xC0184800

# struct dma_heap_allocation_data: len, fd, fd_flags, heap_flags.
ALLOCATION = struct.Struct("QIIQ")


def from_heap(heap: str, size: int) -> libcamera.FrameBuffer:
    request = bytearray(ALLOCATION.pack(size, 0, os.O_RDWR | os.O_CLOEXEC, 0))
    heap_fd = os.open(heap, os.O_RDONLY | os.O_CLOEXEC)
    try:
        fcntl.ioctl(heap_fd, DMA_HEAP_IOCTL_ALLOC, request)
    finally:
        os.close(heap_fd)
    _, fd, _, _ = ALLOCATION.unpack(request)
    try:
        # The plane keeps a duplicate of the descriptor.
        return libcamera.FrameBuffer([libcamera.FrameBuffer.Plane(fd, 0, size)])
    finally:
        os.close(fd)


def is_contiguous(buffer: libcamera.FrameBuffer) -> bool:
    """Tells whether all planes follow each other from the start of one DMABUF."""
    planes = buffer.planes
    inode = os.fstat(planes[0].fd).st_ino
    offset = 0
    for plane in planes:
        if plane.offset != offset or os.fstat(plane.fd).st_ino != inode:
            return False
        offset += plane.length
    return True


def allocate(
    camera: libcamera.Camera, stream: libcamera.StreamConfiguration, use_heap: bool
) -> list[libcamera.FrameBuffer]:
    """Allocates a stream's buffers, which are freed with their last reference.

    libcamera's own buffers are uncached on a Raspberry Pi, and so slow to read.
    The heap's are cached, but other pipelines abort on a buffer with one plane.
    """
    heaps = [path for path in HEAPS if use_heap and os.access(path, os.R_OK)]
    if heaps:
        count = stream.buffer_count
        return [from_heap(heaps[0], stream.frame_size) for _ in range(count)]
    allocator = libcamera.FrameBufferAllocator(camera)
    allocator.allocate(stream.stream)
    buffers = allocator.buffers(stream.stream)
    if not all(map(is_contiguous, buffers)):
        raise ValueError("the planes of this format lie apart in memory")
    return buffers
