"""`python -m phy` is `ofdm-im`."""

from phy.cli._main import main

if __name__ == "__main__":
    main()
