package stack

import (
	"fmt"
	"math/rand/v2"
	"net"
	"strconv"
	"sync/atomic"
)

const loopback = "127.0.0.1"

// These ports lie below those that the kernel hands out, one of which could go
// to some connection before a slow process has bound it.
const firstPort, portCount = 15000, 15000

var (
	// portOffset keeps concurrent test processes apart.
	portOffset = rand.Int32N(portCount)
	portsTried atomic.Int32
)

func freePort() (port string, err error) {
	for range 100 {
		port = strconv.Itoa(int(firstPort + (portOffset+portsTried.Add(1))%portCount))
		var listener net.Listener
		if listener, err = net.Listen("tcp", net.JoinHostPort(loopback, port)); err == nil {
			return port, listener.Close()
		}
	}
	return "", fmt.Errorf("find a free port: %w", err)
}
