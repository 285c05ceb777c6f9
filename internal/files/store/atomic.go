// Package store writes files so that no crash leaves half of one, and so that damage is noticed.
package store

import (
	"bufio"
	"cmp"
	"crypto/rand"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/minio/highwayhash"
)

// Previous is the ending of the name under which [Rotate] keeps the file that it replaces.
const Previous = ".prev"

const (
	temporaryMark = ".tmp-"
	bufferBytes   = 1 << 16
)

// The key is public, so the hash detects damage and not tampering.
func newHash() hash.Hash {
	h, err := highwayhash.New([]byte("nhmc-batch checks files for harm"))
	if err != nil {
		panic(err) // the key has 32 bytes
	}
	return h
}

// Hash returns the HighwayHash-256 of some bytes, in hexadecimal.
func Hash(data []byte) string {
	h := newHash()
	_, _ = h.Write(data) // hashes do not fail
	return hex.EncodeToString(h.Sum(nil))
}

// HashFile is [Hash] for a regular file.
func HashFile(name string) (string, error) {
	f, _, err := openRegular(name)
	if err != nil {
		return "", err
	}
	h := newHash()
	_, err = io.Copy(h, f)
	return hex.EncodeToString(h.Sum(nil)), errors.Join(err, f.Close())
}

// openRegular refuses pipes and devices, which could block or never end.
func openRegular(name string) (*os.File, int64, error) {
	info, err := os.Stat(name)
	if err == nil && !info.Mode().IsRegular() {
		err = &fs.PathError{Op: "read", Path: name, Err: errors.New("not a regular file")}
	}
	if err != nil {
		return nil, 0, err
	}
	f, err := os.Open(name)
	if err != nil {
		return nil, 0, err
	}
	if info, err = f.Stat(); err != nil { // the name may have been replaced meanwhile
		return nil, 0, errors.Join(err, f.Close())
	}
	return f, info.Size(), nil
}

// Content writes the bytes of a file.
type Content func(w io.Writer) error

// Bytes is content that is already in memory.
func Bytes(data []byte) Content {
	return func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	}
}

// Lazy is content that is made only when it is written.
func Lazy(data func() []byte) Content {
	return func(w io.Writer) error { return Bytes(data())(w) }
}

// Write replaces a file, or leaves it as it was. It returns the new file's hash.
func Write(name string, content Content) (string, error) {
	h := newHash()
	err := replace(name, func(w io.Writer) error { return content(io.MultiWriter(w, h)) }, false)
	return hex.EncodeToString(h.Sum(nil)), err
}

// Rotate is like [Write], and keeps the file that it replaces.
func Rotate(name string, content Content) error { return replace(name, content, true) }

func replace(name string, content Content, keep bool) error {
	temporary := name + temporaryMark + rand.Text()[:8]
	err := writeSynced(temporary, content)
	if err == nil && keep {
		if err = os.Rename(name, name+Previous); errors.Is(err, fs.ErrNotExist) {
			err = nil
		}
	}
	if err == nil {
		err = os.Rename(temporary, name)
	}
	if err != nil {
		_ = os.Remove(temporary) // it may never have been made
		return WriteError(name, err)
	}
	syncFolder(filepath.Dir(name))
	return nil
}

// WriteError says that a file or folder could not be written, and why.
func WriteError(name string, err error) error {
	if path, ok := errors.AsType[*fs.PathError](err); ok {
		err = path.Err
	}
	return fmt.Errorf("cannot write %s: %w", name, err)
}

func writeSynced(name string, content Content) error {
	f, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	w := bufio.NewWriterSize(f, bufferBytes)
	if err = content(w); err == nil {
		err = w.Flush()
	}
	if err == nil {
		err = f.Sync()
	}
	return cmp.Or(err, f.Close())
}

// syncFolder makes a rename last. Some network file systems refuse to sync a folder, and need none.
func syncFolder(dir string) {
	if f, err := os.Open(dir); err == nil {
		_ = f.Sync()
		_ = f.Close()
	}
}

// Unfinished returns the name that a temporary file was to get, if name is one.
func Unfinished(name string) (string, bool) {
	final, token, ok := strings.Cut(name, temporaryMark)
	return final, ok && len(token) == 8
}
