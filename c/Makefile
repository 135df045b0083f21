# Builds and installs the C library:  make -C c install PREFIX=/usr/local
PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
CARGO ?= cargo
CARGO_TARGET_DIR ?= target
export CARGO_TARGET_DIR

version := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
built := $(CARGO_TARGET_DIR)/release
lib := $(DESTDIR)$(LIBDIR)

ifeq ($(shell uname),Darwin)
suffix := dylib
shared := libhuff.1.dylib
naming := -install_name,$(LIBDIR)/$(shared)
else
suffix := so
shared := libhuff.so.1
naming := -soname,$(shared)
endif

.PHONY: all install

all:
	$(CARGO) rustc --release --locked -- -C link-arg=-Wl,$(naming)

install: all
	install -d "$(DESTDIR)$(PREFIX)/include" "$(lib)/pkgconfig" "$(lib)/hdf5/plugin"
	install -m 644 huff.h "$(DESTDIR)$(PREFIX)/include"
	install -m 644 "$(built)/libhuff_c.a" "$(lib)/libhuff.a"
	install -m 755 "$(built)/libhuff_c.$(suffix)" "$(lib)/$(shared)"
	ln -sf $(shared) "$(lib)/libhuff.$(suffix)"
	ln -sf ../../$(shared) "$(lib)/hdf5/plugin/libhuff.$(suffix)"
	sed 's|@PREFIX@|$(PREFIX)|; s|@LIBDIR@|$(LIBDIR)|; s|@VERSION@|$(version)|' huff.pc.in > "$(lib)/pkgconfig/huff.pc"
