#!/usr/bin/env python3
from labunc.command import main

if __name__ == "__main__":
    main()
