# Builds and installs the C library:  make -C c install PREFIX=/usr/local
PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
CARGO ?= cargo
OBJCOPY ?= objcopy
CARGO_TARGET_DIR ?= ../target
export CARGO_TARGET_DIR

version := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
built := $(CARGO_TARGET_DIR)/release
lib := $(DESTDIR)$(LIBDIR)

paren := (
sources := Cargo.toml hdf5/Cargo.toml ../Cargo.toml ../Cargo.lock $(shell find src hdf5/src ../src -type f)
calls := $(shell grep -o 'huff_[a-z_]*$(paren)' huff.h | tr -d '$(paren)')

# Rust's archive also has its standard library, and a `sqrt` that would replace the program's own. So
# it is linked into one object, in which all names but the header's are local.
ifeq ($(shell uname),Darwin)
suffix := dylib
shared := libhuff.1.dylib
naming := -install_name,$(LIBDIR)/$(shared)
localize = $(LD) -r $(calls:%=-u _%) -exported_symbol '_huff_*' $(1) -o $(2)
else
suffix := so
shared := libhuff.so.1
naming := -soname,$(shared)
localize = $(LD) -r --gc-sections --force-group-allocation $(calls:%=-u %) $(1) -o $(2) && \
	$(OBJCOPY) $(calls:%=-G %) -R .llvmbc -R .llvmcmd $(2)
endif

.PHONY: all install

all: $(built)/libhuff.a

# This is the one step that needs cargo, which `sudo make install` may not find.
$(built)/libhuff.a: $(sources)
	$(CARGO) rustc --release --locked -- -C link-arg=-Wl,$(naming)
	$(call localize,$(built)/libhuff_c.a,$(built)/huff.o)
	rm -f $@
	$(AR) rcs $@ $(built)/huff.o

install: all
	install -d "$(DESTDIR)$(PREFIX)/include" "$(lib)/pkgconfig" "$(lib)/hdf5/plugin"
	install -m 644 huff.h "$(DESTDIR)$(PREFIX)/include"
	install -m 644 "$(built)/libhuff.a" "$(lib)"
	install -m 755 "$(built)/libhuff_c.$(suffix)" "$(lib)/$(shared)"
	ln -sf $(shared) "$(lib)/libhuff.$(suffix)"
	ln -sf ../../$(shared) "$(lib)/hdf5/plugin/libhuff.$(suffix)"
	sed 's|@PREFIX@|$(PREFIX)|; s|@LIBDIR@|$(LIBDIR)|; s|@VERSION@|$(version)|' huff.pc.in > "$(lib)/pkgconfig/huff.pc"
