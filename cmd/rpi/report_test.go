package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"rpi/internal/testkit"
	"rpi/internal/write/store"
)

// inspection lists what is wrong with the page that is open.
const inspection = `(() => {
	const faults = [], page = document.documentElement, inside = (a, b) => a.left > b.left - 1 && a.right < b.right + 1 && a.top > b.top - 1 && a.bottom < b.bottom + 1;
	if (page.scrollWidth > page.clientWidth) faults.push("the page is too wide");
	if (document.querySelector("script, img")) faults.push("a name became a tag");
	if (!document.querySelector("figure svg")) faults.push("there is no picture");
	for (const e of document.querySelectorAll("body *:not(svg *)"))
		if (e.getBoundingClientRect().right > page.clientWidth + 1 || e.scrollWidth > e.clientWidth + 1 && e.clientWidth) faults.push(e.tagName + " is cut off");
	for (const figure of document.querySelectorAll("figure")) {
		const svg = figure.querySelector("svg"), frame = svg.getBoundingClientRect();
		const coloured = [...svg.querySelectorAll("path")].filter(p => /#0072B2|#009E73/i.test(p.getAttribute("style")) && p.getBoundingClientRect().width > frame.width / 10);
		if (frame.width < 300 || frame.height < 60 || !coloured.length || /NaN|Inf/.test(svg.outerHTML)) faults.push(figure.id + " is not drawn");
		for (const text of svg.querySelectorAll("text"))
			if (!inside(text.getBoundingClientRect(), frame)) faults.push(figure.id + " cuts off " + text.textContent);
	}
	return faults;
})()`

// Set RPI_SCREENSHOTS to a folder to look at the pages.
func TestReportsOpenInABrowser(t *testing.T) {
	browser := installed(t, "chromium")
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	defer cancel()
	ctx, cancel = chromedp.NewExecAllocator(ctx, append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(browser), chromedp.NoSandbox)...)
	defer cancel()
	ctx, cancel = chromedp.NewContext(ctx)
	defer cancel()
	var mutex sync.Mutex
	var events []string
	if err := chromedp.Listen(ctx, func(event any) {
		mutex.Lock()
		defer mutex.Unlock()
		switch e := event.(type) {
		case *network.EventRequestWillBeSent:
			events = append(events, e.Request.URL)
		case *log.EventEntryAdded, *runtime.EventExceptionThrown, *runtime.EventConsoleAPICalled:
			events = append(events, fmt.Sprintf("%+v", e))
		}
	}); err != nil {
		t.Fatal(err)
	}
	for name, command := range map[string]func(*testing.T) []string{
		"log": func(t *testing.T) []string {
			return slices.Concat([]string{"design", "--set", "controller={track: [1, 2], limits: [-30, 30]}"}, hostileLog(t))
		},
		"measured": func(t *testing.T) []string {
			return []string{"design", "--outputs", "4,5", "--inputs", "2,3", "--data", outside(t, "measured/heaters.txt")}
		},
		"plant":   func(*testing.T) []string { return strings.Fields("design pendulum --set controller.dt=0.01") },
		"iterate": func(*testing.T) []string { return strings.Fields("iterate diesel") },
		"sweep":   func(*testing.T) []string { return strings.Fields("sweep --xi 0.01,0.1,0.5 --seeds 8") },
	} {
		t.Run(name, func(t *testing.T) {
			folder := t.TempDir()
			succeed(t, rpi(".", append(command(t), "--out", folder)...))
			succeed(t, rpi(".", "report", folder))
			url := "file://" + filepath.ToSlash(filepath.Join(folder, store.ReportFile))
			for _, width := range []int64{400, 1400} {
				if err := chromedp.Do(ctx, chromedp.EmulateViewport(width, 900), chromedp.Navigate(url)); err != nil {
					t.Fatal(err)
				}
				if faults := testkit.Must(chromedp.Run(ctx, chromedp.Evaluate[[]string](inspection))); len(faults) > 0 {
					t.Errorf("at %d pixels: %q", width, faults)
				}
				if keep := os.Getenv("RPI_SCREENSHOTS"); keep != "" {
					if err := os.WriteFile(filepath.Join(keep, fmt.Sprintf("%s-%d.png", name, width)), testkit.Must(chromedp.Run(ctx, chromedp.FullScreenshot(100))), 0o600); err != nil {
						t.Fatal(err)
					}
				}
			}
			if text := testkit.Must(chromedp.Run(ctx, chromedp.Evaluate[string]("document.body.innerText"))); name == "log" && !strings.Contains(text, hostileNames[0]) {
				t.Error("the column's name is not shown")
			}
			mutex.Lock()
			defer mutex.Unlock()
			if !slices.Equal(events, []string{url, url}) {
				t.Errorf("the requests and messages are %q", events)
			}
			events = nil
		})
	}
}

func TestTheReportOfAMillionRowsIsSmallAndShowsEachWildReading(t *testing.T) {
	long(t)
	const rows, wild = 1_000_000, 40
	rng, x, u, text := rand.New(rand.NewPCG(5, 6)), 0.0, 0.0, []byte("y,u\n")
	for k := range rows {
		y := x + 0.01*rng.NormFloat64()
		if k%(rows/wild) == 777 {
			y += math.Copysign(1+rng.Float64(), rng.NormFloat64())
		}
		if k%20 == 0 {
			u = float64(rng.IntN(3) - 1)
		}
		text, x = fmt.Appendf(text, "%.4f,%g\n", y, u), 0.9*x+0.1*u
	}
	path := filepath.Join(t.TempDir(), "long.csv")
	if err := os.WriteFile(path, text, 0o600); err != nil {
		t.Fatal(err)
	}
	_, folder := designed(t, "--data", path, "--dt", "0.001")
	if err := os.Remove(path); err != nil {
		t.Fatal(err)
	}
	succeed(t, rpi(".", "report", folder))
	html := string(testkit.Must(os.ReadFile(filepath.Join(folder, store.ReportFile))))
	_, picture, _ := strings.Cut(html, `<figure id="log">`)
	picture, _, _ = strings.Cut(picture, "</figure>")
	marks := regexp.MustCompile(`<path d="([^"]*)" style="[^"]*stroke:#D55E00`).FindAllStringSubmatch(picture, -1) // the key's, and the panel's
	if len(html) > 3e6 || len(marks) != 2 || strings.Count(marks[1][1], "M") != wild {
		t.Errorf("%d bytes, with the marks %q", len(html), marks)
	}
}
