# One job, with no worker. From the project's folder:
#
#   npx rowmill run --job examples/job.yaml
#
# Paths are from the working folder. `npx rowmill inspect FILE` prints a spec like this one for any file.
input: examples/uploads/lagerbestand.csv
columns:
  - { name: sku, from: Artikelnummer, required: true }
  - { name: product, from: Bezeichnung }
  - { name: stock, from: Bestand, type: int64 }
  - { name: price, from: Preis (€), type: decimal }
  - { name: counted, from: Gezählt am, type: date }
  - { name: currency, default: EUR }
outputs:
  - to: examples/out/stock.csv
