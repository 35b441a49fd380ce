package view

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"encoding/hex"
	"io/fs"
	"net/http"
	"sync"
	"time"

	"github.com/lintel-id/lintel/internal/core/base/fault"
)

// CacheForever suits an address that changes with its content.
const CacheForever = "public, max-age=31536000, immutable"

//go:embed assets
var assets embed.FS

// assetVersion changes with any asset.
var assetVersion = sync.OnceValue(func() string {
	sum := sha256.New()
	// Embedded files cannot fail to be read.
	names, _ := fs.Glob(assets, "assets/*")
	for _, name := range names {
		content, _ := assets.ReadFile(name)
		sum.Write(content)
	}
	return hex.EncodeToString(sum.Sum(nil)[:6])
})

func assetRoute(name string) string {
	return "/assets/" + name + "?v=" + assetVersion()
}

// Asset serves the file that the route's {name} names.
func Asset(v *Visit) error {
	return ServeAsset(v, v.Request.PathValue("name"))
}

// ServeAsset sends one file.
func ServeAsset(v *Visit, name string) error {
	name = "assets/" + name
	if info, err := fs.Stat(assets, name); err != nil || info.IsDir() {
		return fault.New(fault.NotFound, "there is no such file")
	}
	// During an upgrade, a node may be asked for another release's version.
	if v.Form.Get("v") == assetVersion() {
		v.Writer.Header().Set("Cache-Control", CacheForever)
	}
	http.ServeFileFS(v.Writer, v.Request, assets, name)
	return nil
}

// ServePNG sends a picture, unless there was an error in getting it. One whose address has a version is cached for ever.
func (v *Visit) ServePNG(png []byte, err error) error {
	if err != nil {
		return err
	}
	if v.Form.Has("v") {
		v.Writer.Header().Set("Cache-Control", CacheForever)
	}
	http.ServeContent(v.Writer, v.Request, "picture.png", time.Time{}, bytes.NewReader(png))
	return nil
}
