"""The Linux end of a transfer. In Python, because Node cannot set UDP_SEGMENT or IPV6_RTHDR."""
import hashlib
import json
import os
import socket
import sys

PORT = 5001
UDP_SEGMENT = 103
socket.setdefaulttimeout(45)


def open_socket(address, kind):
    return socket.socket(socket.AF_INET6 if ":" in address else socket.AF_INET, kind)


def describe(data):
    return {"length": len(data), "sha256": hashlib.sha256(data).hexdigest()}


def route_through(sock, waypoint):
    """An SRH with one waypoint; the kernel fills in the last segment."""
    header = bytes([0, 4, 4, 1, 1, 0, 0, 0]) + bytes(16) + socket.inet_pton(socket.AF_INET6, waypoint)
    sock.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_RTHDR, header)


def tcp_receive(address):
    server = open_socket(address, socket.SOCK_STREAM)
    server.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    server.bind((address, PORT))
    server.listen()
    print("listening", file=sys.stderr, flush=True)
    return describe(server.accept()[0].makefile("rb").read())


def tcp_send(address, length, waypoint=None):
    data = os.urandom(int(length))
    sock = open_socket(address, socket.SOCK_STREAM)
    if waypoint:
        route_through(sock, waypoint)
    sock.connect((address, PORT))
    sock.sendall(data)
    sock.shutdown(socket.SHUT_WR)
    sock.recv(1)
    return describe(data)


def udp_receive(address, count):
    sock = open_socket(address, socket.SOCK_DGRAM)
    sock.bind((address, PORT))
    print("listening", file=sys.stderr, flush=True)
    return [describe(sock.recv(65535)) for _ in range(int(count))]


def udp_send(address, length, segment, waypoint=None):
    data, size = os.urandom(int(length)), int(segment)
    sock = open_socket(address, socket.SOCK_DGRAM)
    if waypoint:
        route_through(sock, waypoint)
    if len(data) > size:
        sock.setsockopt(socket.IPPROTO_UDP, UDP_SEGMENT, size)
    sock.sendto(data, (address, PORT))
    return [describe(data[at : at + size]) for at in range(0, len(data), size)]


print(json.dumps(globals()[sys.argv[1]](*sys.argv[2:])))
