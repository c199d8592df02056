"""Text, tables and pictures, made from frozen values."""
