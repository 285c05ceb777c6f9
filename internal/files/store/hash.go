package store

import (
	"encoding/hex"
	"errors"
	"hash"
	"io"
	"io/fs"
	"os"

	"github.com/minio/highwayhash"
)

// hashKey is the 32 bytes that HighwayHash needs as its key. They are part of the stored format. As they are public,
// the hash detects damage and not tampering.
const hashKey = "nhmc-batch checks files for harm"

// newHash returns a HighwayHash-256 (Alakuijala, Cox and Wassenberg 2016).
func newHash() hash.Hash {
	h, err := highwayhash.New([]byte(hashKey))
	if err != nil {
		panic(err) // only a key of the wrong length fails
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

// openRegular opens a file for reading, and returns its size. It refuses pipes and devices, which could block or never
// end.
func openRegular(name string) (f *os.File, size int64, err error) {
	info, err := os.Stat(name)
	if err != nil {
		return nil, 0, err
	}
	if !info.Mode().IsRegular() {
		return nil, 0, &fs.PathError{Op: "read", Path: name, Err: errors.New("not a regular file")}
	}
	f, err = os.Open(name)
	if err != nil {
		return nil, 0, err
	}
	info, err = f.Stat() // again, because another file may have taken the name meanwhile
	if err != nil {
		return nil, 0, errors.Join(err, f.Close())
	}
	return f, info.Size(), nil
}
