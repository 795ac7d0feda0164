// Command delay is a distant server on loopback: a registry, or a proxy to the server on another loopback port.
//
// It prints two addresses. The first answers each request late. The second answers at once, and at /requests says how
// many the first has had. It ends when its standard input does.
package main

import (
	"flag"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"os"
	"sync/atomic"
	"time"
)

func serve(handler http.HandlerFunc) net.Addr {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	go func() { log.Fatal(http.Serve(listener, handler)) }()
	return listener.Addr()
}

func main() {
	latency := flag.Duration("latency", 0, "how long each request waits")
	upstream := flag.Int("upstream", 0, "the loopback port to proxy to, instead of being a registry")
	flag.Parse()

	handler := newRegistry()
	if *upstream != 0 {
		handler = newProxy(*upstream)
	}
	var requests atomic.Int64
	delayed := serve(func(response http.ResponseWriter, request *http.Request) {
		requests.Add(1)
		time.Sleep(*latency)
		handler.ServeHTTP(response, request)
	})
	direct := serve(func(response http.ResponseWriter, request *http.Request) {
		if request.URL.Path == "/requests" {
			fmt.Fprint(response, requests.Load())
			return
		}
		handler.ServeHTTP(response, request)
	})
	fmt.Println(delayed, direct)
	io.Copy(io.Discard, os.Stdin)
}
