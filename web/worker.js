'use strict';
// Runs one command line of drivetrace, compiled to WebAssembly, and ends. The page gives it files
// as Blobs and gets standard output back as a Blob. No file is ever held whole in the program's
// memory: the browser reads the input from disk, and may keep a large output there too.

const WRITE_BYTES = 1 << 20;
// Each read of a Blob is a call to another process, and costs more than analysing what it brings.
// Chromium reads twice as fast in blocks of 16 MiB as of 1 MiB. So blocks grow while a file is read
// in order, and start small again after a jump.
const LEAST_READ_BYTES = 256 << 10;
const MOST_READ_BYTES = 32 << 20;
const PROGRESS_EVERY_MS = 100;
const STDOUT = 1;
const STDERR = 2;
const ERRNO = {io: 29, seek: 70}; // as emscripten numbers EIO and ESPIPE

let progressDueMs = 0;

function reportProgress(name, share) {
  if (performance.now() >= progressDueMs) {
    progressDueMs = performance.now() + PROGRESS_EVERY_MS;
    postMessage({name, share});
  }
}

// A file that can be read anywhere, and written at its end.
class BlobFile {
  constructor(name, blob = new Blob()) {
    this.name = name;
    this.parts = [blob];
    this.size = blob.size;
    this.unflushed = null;
    this.unflushedSize = 0;
    this.block = new Int8Array();
    this.blockStart = 0;
  }

  append(bytes) {
    this.unflushed ??= new Int8Array(WRITE_BYTES);
    if (this.unflushedSize + bytes.length > WRITE_BYTES) {
      this.flush();
    }
    if (bytes.length > WRITE_BYTES) {
      this.parts.push(new Blob([bytes]));
    } else {
      this.unflushed.set(bytes, this.unflushedSize);
      this.unflushedSize += bytes.length;
    }
    this.size += bytes.length;
  }

  flush() {
    if (this.unflushedSize > 0) {
      this.parts.push(new Blob([this.unflushed.subarray(0, this.unflushedSize)]));
      this.unflushedSize = 0;
    }
  }

  blob() {
    this.flush();
    if (this.parts.length > 1) {
      this.parts = [new Blob(this.parts)];
    }
    return this.parts[0];
  }

  // Up to `length` bytes.
  read(position, length) {
    const inBlock = position >= this.blockStart && position < this.blockStart + this.block.length;
    if (!inBlock && position < this.size) {
      const grown = position === this.blockStart + this.block.length ? 2 * this.block.length : 0;
      const size = Math.min(Math.max(grown, LEAST_READ_BYTES), MOST_READ_BYTES);
      const slice = this.blob().slice(position, position + size);
      this.block = new Int8Array(new FileReaderSync().readAsArrayBuffer(slice));
      this.blockStart = position;
      reportProgress(this.name, position / this.size);
    }
    const offset = position - this.blockStart;
    return this.block.subarray(offset, offset + length);
  }
}

// Makes a node of emscripten's file system stand for `file`.
function attach(fs, node, file) {
  node.usedBytes = file.size;
  node.stream_ops = {
    llseek: node.stream_ops.llseek,
    read(stream, heap, offset, length, position) {
      let bytes;
      try {
        bytes = file.read(position, length);
      } catch {
        throw new fs.ErrnoError(ERRNO.io); // it was changed or removed after it was chosen
      }
      heap.set(bytes, offset);
      return bytes.length;
    },
    write(stream, heap, offset, length, position) {
      if (position !== file.size) {
        throw new fs.ErrnoError(ERRNO.seek);
      }
      file.append(heap.subarray(offset, offset + length));
      node.usedBytes = file.size;
      return length;
    },
  };
  return file;
}

function mountInputs(fs, files) {
  fs.mkdir('/files');
  fs.chdir('/files');
  for (const {path, blob} of files) {
    const folders = path.startsWith('/') ? [] : ['files'];
    for (const name of path.split('/').slice(0, -1).filter(each => each !== '.')) {
      name === '..' ? folders.pop() : folders.push(name);
    }
    fs.mkdirTree(`/${folders.join('/')}`);
    attach(fs, fs.create(path), new BlobFile(path, blob));
  }
}

function keepTemporaryFilesInBlobs(fs) {
  const folder = fs.lookupPath('/tmp').node;
  const usual = folder.node_ops;
  folder.node_ops = {
    ...usual,
    mknod(...details) {
      const node = usual.mknod(...details);
      attach(fs, node, new BlobFile(null));
      return node;
    },
  };
}

function redirect(fs, descriptor) {
  const path = `/output-${descriptor}`;
  const file = attach(fs, fs.create(path), new BlobFile(null));
  fs.close(fs.getStream(descriptor));
  fs.open(path, 'r+'); // takes the descriptor that has just become free
  return file;
}

onmessage = async ({data: {program, words, files}}) => {
  try {
    const drivetrace = await createDrivetrace({
      instantiateWasm: (imports, ready) => ready(new WebAssembly.Instance(program, imports)),
    });
    const fs = drivetrace.FS;
    mountInputs(fs, files);
    keepTemporaryFilesInBlobs(fs);
    const output = redirect(fs, STDOUT);
    const errors = redirect(fs, STDERR);
    const status = drivetrace.callMain(words);
    postMessage({status, output: output.blob(), errors: errors.blob()});
  } catch (error) {
    postMessage({crash: String(error?.message ?? error)});
  }
};
