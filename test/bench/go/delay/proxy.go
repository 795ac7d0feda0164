package main

import (
	"io"
	"net/http"
	"net/http/httputil"
	"strconv"
	"strings"
)

// newProxy puts its own address for the upstream's in every answer, or an upload address would lead around the delay.
func newProxy(port int) http.Handler {
	upstream := "127.0.0.1:" + strconv.Itoa(port)
	return &httputil.ReverseProxy{
		Transport: &http.Transport{MaxIdleConnsPerHost: 256, DisableCompression: true},
		Rewrite: func(request *httputil.ProxyRequest) {
			request.Out.URL.Scheme, request.Out.URL.Host = "http", upstream
		},
		ModifyResponse: func(response *http.Response) error {
			if response.Request.Method == http.MethodHead {
				return nil
			}
			defer response.Body.Close()
			original, err := io.ReadAll(response.Body)
			if err != nil {
				return err
			}
			own := strings.NewReplacer(upstream, response.Request.Host)
			if location := response.Header.Get("Location"); location != "" {
				response.Header.Set("Location", own.Replace(location))
			}
			body := own.Replace(string(original))
			response.Body, response.ContentLength = io.NopCloser(strings.NewReader(body)), int64(len(body))
			response.Header.Set("Content-Length", strconv.Itoa(len(body)))
			return nil
		},
	}
}
